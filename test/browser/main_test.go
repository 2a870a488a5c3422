package browser_test

import (
	"testing"

	"github.com/muster-idp/muster/internal/browsertest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

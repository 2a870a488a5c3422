package muster_test

import (
	"strings"
	"testing"

	"github.com/muster-idp/muster"
)

func TestALeafHasOneSpellingOrIsRefused(t *testing.T) {
	want := strings.Repeat("0a", 32)
	if got, err := muster.ParseLeaf(" 0x" + strings.ToUpper(want) + "\n"); got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, text := range []string{"", want[1:], strings.Repeat("0", 64), strings.Repeat("f", 64)} {
		if got, err := muster.ParseLeaf(text); got != "" || err == nil {
			t.Errorf("%q was taken as %q", text, got)
		}
	}
}

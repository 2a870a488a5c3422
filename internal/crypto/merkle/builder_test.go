package merkle

import (
	"fmt"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/field"
)

func TestABuilderGivesTheRootOfItsLeaves(t *testing.T) {
	const full = 1 << builderHeight
	for _, n := range []int{0, 1, full, 2*full + 3} {
		var b Builder
		leaves := make([]field.Element, n)
		for i := range leaves {
			leaves[i] = field.FromText(fmt.Sprint(i))
			b.Add(leaves[i])
		}
		if got, want := b.Root(), RootOf(leaves); got != want {
			t.Errorf("%d leaves give %s, want %s", n, got, want)
		}
	}
}

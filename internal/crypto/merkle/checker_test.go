package merkle

import (
	"fmt"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/field"
)

func TestACheckerThatKnowsAPathStillRefusesEveryChangeToIt(t *testing.T) {
	w, leaf, other := Witness{Index: 0xa5c3}, field.FromText("leaf"), field.FromText("other")
	for i := range w.Siblings {
		w.Siblings[i] = field.FromText(fmt.Sprint(i))
	}
	c, root := NewChecker(), w.Root(leaf)
	for range 2 {
		if c.Leads(w, leaf, other) || c.Leads(w, other, root) || !c.Leads(w, leaf, root) {
			t.Fatal("it takes another root or leaf, or not its own")
		}
		for height := range Depth + 1 {
			moved, changed := w, w
			moved.Index ^= 1 << height
			changed.Siblings[height%Depth] = other
			if c.Leads(moved, leaf, root) || c.Leads(changed, leaf, root) {
				t.Errorf("it takes a change at height %d", height)
			}
		}
	}
}

package merkle

import (
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/muster-idp/muster/internal/crypto/field"
)

// ownLevels are hashed for every path. Those above are the same for 64 neighbours.
const ownLevels = 6

// A trunk is all that the upper levels of a path are computed from.
type trunk struct {
	node     field.Element
	index    uint32
	siblings [Depth - ownLevels]field.Element
}

// A Checker tells whether paths lead to roots, and remembers the upper levels of those that did. It is safe for concurrent use.
type Checker struct {
	roots *lru.Cache[trunk, field.Element]
}

// NewChecker returns a Checker that takes about a megabyte at most.
func NewChecker() Checker {
	roots, _ := lru.New[trunk, field.Element](768) // fails only for a size under 1
	return Checker{roots}
}

// Leads reports whether w.Root(leaf) is root.
func (c Checker) Leads(w Witness, leaf, root field.Element) bool {
	if w.Index >= Capacity {
		return false
	}
	t := trunk{w.climb(leaf, 0, ownLevels), w.Index >> ownLevels, [Depth - ownLevels]field.Element(w.Siblings[ownLevels:])}
	if known, ok := c.roots.Get(t); ok {
		return known == root
	} else if w.climb(t.node, ownLevels, Depth) != root {
		return false
	}
	c.roots.Add(t, root)
	return true
}

package merkle

import (
	"sync"

	"github.com/muster-idp/muster/internal/crypto/field"
)

// builderHeight is that of the subtrees which a Builder hashes as they fill.
const builderHeight = 12

// A Builder is RootOf for leaves that are still being read: it hashes on other cores meanwhile. The zero Builder has no leaves.
type Builder struct {
	leaves  []field.Element // of the subtree that is filling
	tops    []*field.Element
	hashing sync.WaitGroup
}

// Add fills the next slot.
func (b *Builder) Add(leaf field.Element) {
	if b.leaves == nil {
		b.leaves = make([]field.Element, 0, 1<<builderHeight)
	}
	if b.leaves = append(b.leaves, leaf); len(b.leaves) == cap(b.leaves) {
		b.flush()
	}
}

func (b *Builder) flush() {
	leaves, top := b.leaves, new(field.Element)
	b.leaves, b.tops = nil, append(b.tops, top)
	b.hashing.Go(func() { *top = subtree(leaves, 0, builderHeight) })
}

// Root ends the Builder's use. It panics if there are more leaves than Capacity.
func (b *Builder) Root() field.Element {
	if b.leaves != nil {
		b.flush()
	}
	if len(b.tops) > Capacity>>builderHeight {
		panic("merkle: more leaves than slots")
	}
	b.hashing.Wait()
	nodes := make([]field.Element, len(b.tops))
	for i, top := range b.tops {
		nodes[i] = *top
	}
	return subtree(nodes, builderHeight, Depth)
}

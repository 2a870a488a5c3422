// Package merkle is the tree that a group's root commits to: binary, hashed with
// Poseidon, always 24 levels deep, with 0 in every empty slot.
//
// The depth is fixed because a leaf is opaque. Were it not, one person could
// enrol the root of a private subtree and bring in everyone under it.
//
// A tree is stored as immutable tiles, so all versions of a group share what did
// not change. Update writes tiles; Prove, ProveMany and Leaves read them
// and hash nothing.
package merkle

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/poseidon"
)

const (
	// Depth is the number of siblings in every witness.
	Depth = 24
	// Capacity is the number of slots in a tree.
	Capacity = 1 << Depth
)

// empty returns, by height, the hash of a subtree with no leaves.
var empty = sync.OnceValue(func() *[Depth + 1]field.Element {
	var hashes [Depth + 1]field.Element
	for height := range Depth {
		hashes[height+1] = poseidon.Hash2(hashes[height], hashes[height])
	}
	return &hashes
})

// EmptyRoot returns the root of a tree with no leaves. It has no tiles.
func EmptyRoot() field.Element { return empty()[Depth] }

// parent hashes two neighbours at a height.
func parent(height int, left, right field.Element) field.Element {
	if hashes := empty(); left == hashes[height] && right == left {
		return hashes[height+1]
	}
	return poseidon.Hash2(left, right)
}

// RootOf returns the root of the tree whose first slots hold leaves, using all
// cores. It panics if there are more than Capacity.
func RootOf(leaves []field.Element) field.Element {
	if len(leaves) > Capacity {
		panic("merkle: more leaves than slots")
	}
	return subtree(leaves, 0, Depth)
}

// WitnessOf returns the witness of a slot under RootOf(leaves), at the same cost.
func WitnessOf(leaves []field.Element, index uint32) Witness {
	w := Witness{Index: index}
	for height := range Depth {
		first := min(int(index>>height^1)<<height, len(leaves))
		w.Siblings[height] = subtree(leaves[first:min(first+1<<height, len(leaves))], 0, height)
	}
	return w
}

// subtree returns the node at height top whose first nodes at height base are these.
func subtree(nodes []field.Element, base, top int) field.Element {
	if len(nodes) == 0 {
		return empty()[top]
	}
	for ; base < top; base += tileHeight {
		chunks := slices.Collect(slices.Chunk(nodes, tileWidth))
		nodes = make([]field.Element, len(chunks))
		parallel(len(chunks), func(i int) { nodes[i] = fold(base, min(base+tileHeight, top), chunks[i]) })
	}
	return nodes[0]
}

// fold returns the node at height top over up to tileWidth nodes at height base.
func fold(base, top int, nodes []field.Element) field.Element {
	var row [tileWidth]field.Element
	n := copy(row[:], nodes)
	for height := base; height < top; height++ {
		if n%2 == 1 {
			row[n] = empty()[height]
			n++
		}
		n /= 2
		poseidon.HashPairs(row[:n], row[:])
	}
	return row[0]
}

// parallel calls do for each number below n, on all cores.
func parallel(n int, do func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)); i <= n; i = int(next.Add(1)) {
			do(i - 1)
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// A Witness is the path from a slot to the root.
type Witness struct {
	Index    uint32
	Siblings [Depth]field.Element // the leaf's own sibling first
}

// Root returns the root of the tree that has leaf at the end of this path. An
// Index past the tree gives zero, which is no tree's root.
func (w Witness) Root(leaf field.Element) field.Element {
	if w.Index >= Capacity {
		return field.Element{}
	}
	return w.climb(leaf, 0, Depth)
}

// climb returns the path's node at the height to, given that at the height from.
func (w *Witness) climb(node field.Element, from, to int) field.Element {
	for height := from; height < to; height++ {
		if sibling := w.Siblings[height]; w.Index>>height&1 == 0 {
			node = poseidon.Hash2(node, sibling)
		} else {
			node = poseidon.Hash2(sibling, node)
		}
	}
	return node
}

// PathIndices returns, from the leaf up, 0 where the path's node is a left child and 1 where it is a right one.
func (w Witness) PathIndices() []int {
	sides := make([]int, Depth)
	for height := range sides {
		sides[height] = int(w.Index >> height & 1)
	}
	return sides
}

package merkle

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/poseidon"
)

// A Change puts a leaf in a slot. A zero Leaf empties the slot.
type Change struct {
	Index uint32
	Leaf  field.Element
}

// Update returns the root of the tree under root after changes; to build a tree,
// start from EmptyRoot. Of two changes to one slot, the later wins.
//
// It hands each new tile to put, children first and from the caller's goroutine.
// put may keep the tile, and must accept a key that it already has. Hashing runs
// on all cores, and at most 256 tiles of leaves are in memory at a time.
func Update(src Source, root field.Element, changes []Change, put func(TileKey, Tile) error) (field.Element, error) {
	if len(changes) == 0 {
		return root, nil
	}
	byIndex := func(a, b Change) int { return cmp.Compare(a.Index, b.Index) }
	if !slices.IsSortedFunc(changes, byIndex) {
		changes = slices.Clone(changes)
		slices.SortStableFunc(changes, byIndex)
	}
	if changes[len(changes)-1].Index >= Capacity {
		return field.Element{}, ErrIndex
	}
	top := []tileUpdate{{key: TileKey{topLevel, root}, changes: changes}}
	if err := applyTileUpdates(src, top, put); err != nil {
		return field.Element{}, err
	}
	return top[0].key.Hash, nil
}

// A tileUpdate is the changes that fall under one tile. Applying it moves key to the new tile.
type tileUpdate struct {
	key     TileKey
	changes []Change

	old   *view
	nodes []Change // new nodes for the lowest row, each with a slot under it
	tile  Tile     // nil if there is nothing to store
}

// applyTileUpdates rewrites tiles of one level, after the tiles below them.
func applyTileUpdates(src Source, updates []tileUpdate, put func(TileKey, Tile) error) error {
	for i := range updates {
		if err := updates[i].descend(src, put); err != nil {
			return err
		}
	}
	parallel(len(updates), func(i int) { updates[i].rehash() })
	for _, e := range updates {
		if e.old.err != nil {
			return e.old.err
		}
		if e.tile != nil {
			if err := put(e.key, e.tile); err != nil {
				return err
			}
		}
	}
	return nil
}

// descend reads the old tile and works out the new nodes of its lowest row.
func (e *tileUpdate) descend(src Source, put func(TileKey, Tile) error) (err error) {
	if e.old, err = open(src, e.key); err != nil {
		return err
	}
	if e.key.Level == 0 {
		e.nodes = e.changes
		return nil
	}
	var below []tileUpdate
	for column, changes := range runs(e.changes, func(c Change) int { return e.old.column(c.Index) }) {
		below = append(below, tileUpdate{key: e.old.child(column), changes: changes})
	}
	if e.old.err != nil {
		return e.old.err
	}
	if err := applyTileUpdates(src, below, put); err != nil {
		return err
	}
	for _, b := range below {
		e.nodes = append(e.nodes, Change{Index: b.changes[0].Index, Leaf: b.key.Hash})
	}
	return nil
}

// rehash builds the new tile, hashing only above the nodes that changed.
func (e *tileUpdate) rehash() {
	var (
		nodes, pairs [tileWidth]field.Element
		places       [tileWidth / 2]int
		dirty        [tileWidth]bool
	)
	for i := range nodes {
		nodes[i] = e.old.node(0, i)
	}
	for _, c := range e.nodes {
		i := e.old.column(c.Index)
		dirty[i] = dirty[i] || nodes[i] != c.Leaf
		nodes[i] = c.Leaf
	}
	if !slices.Contains(dirty[:], true) {
		return
	}
	width := tileWidth
	for width > 0 && nodes[width-1] == empty()[e.old.height(0)] {
		width--
	}

	size := headerSize // exactly, so that a full tile fits in 16 KiB
	for row := range tileHeight {
		size += rowWidth(width, row) * field.Size
	}
	tile := append(make(Tile, 0, size), tileVersion)
	tile = binary.BigEndian.AppendUint16(tile, uint16(width))
	for row := range tileHeight {
		for i := range rowWidth(width, row) {
			tile = append(tile, nodes[i].Bytes()...)
		}
		// The pairs to hash are gathered, so that several go at once.
		height, waiting := e.old.height(row), 0
		for i := range tileWidth >> (row + 1) {
			left, right := nodes[2*i], nodes[2*i+1]
			if dirty[i] = dirty[2*i] || dirty[2*i+1]; !dirty[i] {
				nodes[i] = e.old.node(row+1, i)
			} else if left == right {
				nodes[i] = parent(height, left, right)
			} else {
				pairs[2*waiting], pairs[2*waiting+1], places[waiting] = left, right, i
				waiting++
			}
		}
		poseidon.HashPairs(pairs[:waiting], pairs[:])
		for j, i := range places[:waiting] {
			nodes[i] = pairs[j]
		}
	}
	e.key.Hash = nodes[0]
	if width > 0 {
		e.tile = tile
	}
}

// runs yields each stretch of items that have the same key.
func runs[T any](items []T, key func(T) int) iter.Seq2[int, []T] {
	return func(yield func(int, []T) bool) {
		for len(items) > 0 {
			k, n := key(items[0]), 1
			for n < len(items) && key(items[n]) == k {
				n++
			}
			if !yield(k, items[:n]) {
				return
			}
			items = items[n:]
		}
	}
}

package crowd

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"sync"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/poseidon"
)

const (
	recordSize = 4 + field.Size
	// MaxListSize bounds the download of a list.
	MaxListSize = MaxList * recordSize
	// runLeaves is the most leaves under one node of a Memo.
	runLeaves = 128
)

// A List is every leaf of a root, in order of slot.
type List []merkle.Slot

// ListOf reads a tree's list from its tiles.
func ListOf(src merkle.Source, root field.Element) (list List, err error) {
	err = merkle.Leaves(src, root, func(index uint32, leaf field.Element) error {
		list = append(list, merkle.Slot{Index: index, Leaf: leaf})
		return nil
	})
	return list, err
}

// Bytes returns each slot's number, as four big-endian bytes, and then its leaf.
func (l List) Bytes() []byte {
	out := make([]byte, 0, len(l)*recordSize)
	for _, slot := range l {
		out = append(binary.BigEndian.AppendUint32(out, slot.Index), slot.Leaf.Bytes()...)
	}
	return out
}

// ParseList reads the form of Bytes, which must have as many different leaves as is claimed.
func ParseList(data []byte, claim Claim) (List, error) {
	if claim.LeafCount < 0 || claim.LeafCount > MaxList || len(data) != claim.LeafCount*recordSize {
		return nil, ErrSize
	}
	list := make(List, 0, claim.LeafCount)
	for record := range slices.Chunk(data, recordSize) {
		index := binary.BigEndian.Uint32(record)
		leaf, err := field.FromBytes(record[4:])
		if err != nil || index >= merkle.Capacity || len(list) > 0 && index <= list[len(list)-1].Index {
			return nil, ErrMismatch
		}
		list = append(list, merkle.Slot{Index: index, Leaf: leaf})
	}
	if !different(list) {
		return nil, ErrSize
	}
	return list, nil
}

// different reports whether each slot holds a leaf of its own. Empty slots and copies would swell a crowd for nothing.
func different(slots []merkle.Slot) bool {
	seen := make(map[field.Element]struct{}, len(slots)+1)
	seen[field.Element{}] = struct{}{}
	for _, slot := range slots {
		seen[slot.Leaf] = struct{}{}
	}
	return len(seen) == len(slots)+1
}

// A Memo is the work that a wallet keeps from one list for the next: the node over each run of
// leaves, under the SHA-256 of that run. A new member changes one run. It says nothing of the wallet's leaf.
type Memo map[string]field.Element

// Find checks the list against a root, and returns the path of leaf, or nil if it is not there.
// It hashes only the runs that known lacks, and the leaf's own. The Memo that it returns is of this list alone.
func (l List) Find(root, leaf field.Element, known Memo) (*merkle.Witness, Memo, error) {
	w := walk{known: known, memo: Memo{}}
	own := slices.IndexFunc(l, func(s merkle.Slot) bool { return s.Leaf == leaf })
	if own >= 0 {
		w.path = &merkle.Witness{Index: l[own].Index}
	}
	if w.node(l, merkle.Depth) != root {
		return nil, nil, ErrMismatch
	}
	return w.path, w.memo, nil
}

// Hash returns one of so many parts of the list's Memo, so that workers can share the hashing of a first list.
func (l List) Hash(part, parts int) Memo {
	memo, turn := Memo{}, 0
	l.eachRun(merkle.Depth, func(run List, height int) {
		if turn++; turn%parts == part {
			memo[run.name(height)] = walk{}.node(run, height)
		}
	})
	return memo
}

// eachRun visits the largest subtrees that hold few enough leaves. Going by leaves, and not by
// slots, keeps the Memo small in a group with wide gaps.
func (l List) eachRun(height int, visit func(run List, height int)) {
	if len(l) > runLeaves {
		left, right := l.split(height)
		left.eachRun(height-1, visit)
		right.eachRun(height-1, visit)
	} else if len(l) > 0 {
		visit(l, height)
	}
}

func (l List) name(height int) string {
	sum := sha256.Sum256(append(l.Bytes(), byte(height)))
	return hex.EncodeToString(sum[:])
}

// split parts the leaves under a node at a height between its two children.
func (l List) split(height int) (left, right List) {
	at, _ := slices.BinarySearchFunc(l, 1, func(s merkle.Slot, side uint32) int { return cmp.Compare(s.Index>>(height-1)&1, side) })
	return l[:at], l[at:]
}

// A walk hashes a list, and on its way fills in memo and path, unless they are nil.
type walk struct {
	known, memo Memo
	path        *merkle.Witness
}

func (w walk) node(l List, height int) field.Element {
	if len(l) == 0 {
		return empty()[height]
	}
	onPath := w.path != nil && w.path.Index>>height == l[0].Index>>height
	if w.memo != nil && len(l) <= runLeaves {
		name := l.name(height)
		node, ok := w.known[name]
		if !ok || onPath {
			node = walk{path: w.path}.node(l, height)
		}
		w.memo[name] = node
		return node
	} else if height == 0 {
		return l[0].Leaf
	}
	left, right := l.split(height)
	children := [2]field.Element{w.node(left, height-1), w.node(right, height-1)}
	if onPath {
		w.path.Siblings[height-1] = children[w.path.Index>>(height-1)&1^1]
	}
	return poseidon.Hash2(children[0], children[1])
}

// empty returns, by height, the node over no leaves.
var empty = sync.OnceValue(func() *[merkle.Depth + 1]field.Element {
	siblings := merkle.WitnessOf(nil, 0).Siblings
	return (*[merkle.Depth + 1]field.Element)(append(siblings[:], merkle.EmptyRoot()))
})

package crowd

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

// A wallet draws slots from the whole tree, so many that expectedHits of them hold a leaf if the
// size is true, wherever the gaps are. The server shows neededHits. An honest one lacks them less
// than once in ten million times, and one that doubles the size has them less than once in ten thousand.
const (
	expectedHits = 256
	neededHits   = 176
)

// A Seed is a wallet's random choice of slots. It is new each time, and so says nothing of the wallet.
type Seed [32]byte

// slots returns the slots that a seed draws in a group of more than MaxList leaves, in the order drawn.
func (s Seed) slots(leafCount int) []uint32 {
	n := expectedHits * int64(merkle.Capacity) / int64(leafCount)
	slots := make([]uint32, 0, n+sha256.Size/4)
	for counter := uint32(0); int64(len(slots)) < n; counter++ {
		var block [len(s) + 4]byte
		binary.BigEndian.PutUint32(block[copy(block[:], s[:]):], counter)
		sum := sha256.Sum256(block[:])
		for word := range slices.Chunk(sum[:], 4) {
			slots = append(slots, binary.BigEndian.Uint32(word)%merkle.Capacity)
		}
	}
	return slots[:n]
}

func (c Claim) sampled() bool { return c.LeafCount > MaxList && c.LeafCount <= merkle.Capacity }

// Sample returns the paths of the lowest drawn slots that hold a leaf.
func Sample(src merkle.Source, claim Claim, seed Seed) (merkle.Bucket, error) {
	if !claim.sampled() {
		return merkle.Bucket{}, ErrSize
	}
	drawn := seed.slots(claim.LeafCount)
	slices.Sort(drawn)
	drawn = slices.Compact(drawn)
	hits, err := held(&lastTiles{src: src}, claim.Root, drawn)
	if err != nil {
		return merkle.Bucket{}, err
	}
	return merkle.ProveMany(src, claim.Root, hits)
}

// held returns the first neededHits of these sorted slots that are not empty.
func held(src merkle.Source, root field.Element, slots []uint32) (hits []uint32, err error) {
	var skipTo uint32
	for _, slot := range slots {
		if slot < skipTo {
			continue
		}
		leaf, path, err := merkle.Prove(src, root, slot)
		if err != nil {
			return nil, err
		}
		if !leaf.IsZero() {
			if hits = append(hits, slot); len(hits) == neededHits {
				break
			}
			continue
		}
		// Nearly all the draws of a small group are in a few empty subtrees, which are passed over whole.
		height := 0
		for height < merkle.Depth && path.Siblings[height] == empty()[height] {
			height++
		}
		skipTo = (slot>>height + 1) << height
	}
	return hits, nil
}

// lastTiles keeps one tile of each level, which is all that a pass in order of slot reads twice.
type lastTiles struct {
	src   merkle.Source
	keys  [3]merkle.TileKey
	tiles [3]merkle.Tile
}

func (l *lastTiles) Tile(key merkle.TileKey) (merkle.Tile, error) {
	if l.tiles[key.Level] == nil || l.keys[key.Level] != key {
		tile, err := l.src.Tile(key)
		if err != nil {
			return nil, err
		}
		l.keys[key.Level], l.tiles[key.Level] = key, tile
	}
	return l.tiles[key.Level], nil
}

// CheckSample returns nil if a server's sample bears out its claim. Only then may a wallet ask for a bucket.
func CheckSample(sample merkle.Bucket, claim Claim, seed Seed) error {
	if !claim.sampled() || len(sample.Leaves) < neededHits || !different(sample.Leaves) {
		return ErrSize
	}
	undrawn := make(map[uint32]bool, len(sample.Leaves))
	for _, slot := range sample.Leaves {
		undrawn[slot.Index] = true
	}
	for _, slot := range seed.slots(claim.LeafCount) {
		delete(undrawn, slot)
	}
	if _, err := InPage(sample, claim.Root, field.Element{}); err != nil || len(undrawn) > 0 {
		return ErrSize
	}
	return nil
}

package sqlstore

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
)

// A member's row has two keys, an id and a tag. Each is its group's number above 39 bits of its own.
const (
	ownBits     = 39
	maxOwn      = 1<<ownBits - 1
	maxGroupNum = 1<<(63-ownBits) - 1

	// groupBase is rowID(0) of the groups g, in SQL.
	groupBase = `(g.num << 39)`
	// hasTag joins the groups g to the members m whose leafTag is $2. Given an equality, PostgreSQL
	// may walk the whole index of a table that it takes for small. A range leaves it only the lookup.
	hasTag = `m.tag BETWEEN ` + groupBase + ` + $2 AND ` + groupBase + ` + $2`

	hashedBits = ownBits - 16
)

func rowID(g *group.State, serial int64) int64 { return g.Num<<ownBits | serial }

// tagOf returns a leaf's place in the one index on leaves, which is a third the size
// that whole leaves would make it. Tags can collide, so the leaf is compared too.
func tagOf(g *group.State, leaf field.Element) int64 { return rowID(g, leafTag(leaf)) }

// leafTag begins with the leaf's lowest 16 bits, in reverse, so that every bucket
// is one range. The rest is hashed, so that each further leaf with one tag takes
// millions of tries to find.
func leafTag(leaf field.Element) int64 {
	b := leaf.Bytes()
	sum := sha256.Sum256(b)
	return firstTag(int(binary.BigEndian.Uint16(b[field.Size-2:]))) | int64(binary.BigEndian.Uint64(sum[:])>>(64-hashedBits))
}

func firstTag(bucket int) int64 { return int64(bits.Reverse16(uint16(bucket))) << hashedBits }

// bucketTags returns the first and last tag of one of n buckets.
func bucketTags(g *group.State, bucket, n int) (first, last int64) {
	first = rowID(g, firstTag(bucket))
	return first, first + maxOwn/int64(n)
}

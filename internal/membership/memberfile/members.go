package memberfile

import (
	"encoding/binary"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/packed"
)

// members holds a list in a third of the memory that a slice and a map would take. Under each
// leaf are its number in the list, its line, and the length and text of each part that is given.
type members struct {
	packed.Map
	scratch []byte
}

// add takes a member whose leaf is not in the list.
func (ms *members) add(m Member) {
	b := binary.AppendUvarint(binary.AppendUvarint(ms.scratch[:0], uint64(ms.Len())), uint64(m.line))
	for p := range parts {
		if text := *p.of(&m.Profile); m.given[p] || text != "" {
			b = append(binary.AppendUvarint(append(b, byte(p)), uint64(len(text))), text...)
		}
	}
	ms.scratch = b
	ms.Set(m.Leaf.Bytes(), b)
}

// find returns a leaf's member and their number, which is -1 if there is none.
func (ms *members) find(leaf field.Element) (int, Member) {
	if b, ok := ms.Get(leaf.Bytes()); ok {
		return unpack(leaf.Bytes(), b)
	}
	return -1, Member{}
}

// numbered yields the members in order.
func (ms *members) numbered(yield func(int, Member) bool) {
	ms.All()(func(leaf, b []byte) bool { return yield(unpack(leaf, b)) })
}

func (ms *members) all(yield func(Member) bool) {
	ms.numbered(func(_ int, m Member) bool { return yield(m) })
}

func unpack(leaf, b []byte) (number int, m Member) {
	next := func() int {
		v, n := binary.Uvarint(b)
		b = b[n:]
		return int(v)
	}
	m.Leaf, _ = field.FromBytes(leaf) // only leaves are stored
	number, m.line = next(), int32(next())
	for len(b) > 0 {
		p, length := part(next()), next()
		*p.of(&m.Profile), m.given[p], b = string(b[:length]), true, b[length:]
	}
	return number, m
}

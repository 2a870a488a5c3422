package memstore

import (
	"encoding/binary"
	"encoding/hex"
	"iter"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/packed"
)

// members are those of one group, by leaf. Each is its flags, serial and slot, then any invite, then any profile hash.
type members struct{ packed.Map }

const (
	isLeaving = 1 << iota
	hasInvite
)

func (ms *members) put(m group.Member) {
	b := binary.AppendUvarint(binary.AppendVarint(make([]byte, 1, 96), m.Serial), uint64(m.Slot))
	if m.Leaving {
		b[0] |= isLeaving
	}
	if m.Invite != nil {
		b = append(b, m.Invite[:]...)
		b[0] |= hasInvite
	}
	b, _ = hex.AppendDecode(b, []byte(m.ProfileHash)) // it has passed format.CheckProfileHash
	ms.Set(m.Leaf.Bytes(), b)
}

// get returns the zero Member for a leaf that the group lacks.
func (ms *members) get(leaf field.Element) group.Member {
	if b, ok := ms.Get(leaf.Bytes()); ok {
		return unpack(leaf.Bytes(), b)
	}
	return group.Member{}
}

func (ms *members) all() iter.Seq[group.Member] {
	return func(yield func(group.Member) bool) {
		ms.All()(func(leaf, b []byte) bool { return yield(unpack(leaf, b)) })
	}
}

func unpack(leaf, b []byte) (m group.Member) {
	m.Leaf, _ = field.FromBytes(leaf) // only leaves are stored
	serial, n := binary.Varint(b[1:])
	slot, k := binary.Uvarint(b[1+n:])
	rest := b[1+n+k:]
	if b[0]&hasInvite != 0 {
		m.Invite, rest = new(rules.Key(rest)), rest[len(rules.Key{}):]
	}
	m.Serial, m.Slot, m.Leaving, m.ProfileHash = serial, uint32(slot), b[0]&isLeaving != 0, hex.EncodeToString(rest)
	return m
}

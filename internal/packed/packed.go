// Package packed is a map for millions of small records. It lays them end to end, so a record
// costs about 15 bytes more than its key and value, and the garbage collector has nothing to trace.
package packed

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"iter"
)

const (
	offsetBits = 18
	chunkSize  = 1 << offsetBits // a larger record has a chunk to itself

	// A slot is 0, or has a mark from its key's hash above the chunk and offset of a record.
	placeBits = 48
)

// The seed is random, so nobody can pick keys that collide.
var seed = maphash.MakeSeed()

// A Map keeps copies of the keys and values that it is given. Those that it returns stay
// as they are, and must not be changed. The zero Map is empty.
type Map struct {
	chunks     [][]byte // records: 1 if live, the lengths of the key and the value, and those
	slots      []uint64
	used, live int // slots; a deleted key keeps its own until the next rebuild
	size, dead int // bytes
}

// A record is what starts at some place in a chunk.
type record struct{ whole, key, value []byte }

func (r record) live() bool { return r.whole != nil && r.whole[0] == 1 }

func recordAt(b []byte) record {
	keyLength, n := binary.Uvarint(b[1:])
	valueLength, m := binary.Uvarint(b[1+n:])
	key := 1 + n + m
	value := key + int(keyLength)
	end := value + int(valueLength)
	return record{b[:end], b[key:value:value], b[value:end:end]}
}

// find returns the slot that a key has or would have, the mark for it, and its record if it has one.
func (m *Map) find(key []byte) (slot *uint64, mark uint64, r record) {
	if len(m.slots) == 0 {
		return nil, 0, r
	}
	hash := maphash.Bytes(seed, key)
	mark = (hash>>placeBits | 1) << placeBits
	for i := hash; ; i++ {
		slot = &m.slots[i&uint64(len(m.slots)-1)]
		if *slot == 0 {
			return slot, mark, record{}
		} else if place := *slot ^ mark; place>>placeBits == 0 {
			if r = recordAt(m.chunks[place>>offsetBits][place%chunkSize:]); bytes.Equal(r.key, key) {
				return slot, mark, r
			}
		}
	}
}

// Len returns the number of keys.
func (m *Map) Len() int { return m.live }

// Get returns a key's value, and whether it has one.
func (m *Map) Get(key []byte) ([]byte, bool) {
	if _, _, r := m.find(key); r.live() {
		return r.value, true
	}
	return nil, false
}

// Set gives a key a value.
func (m *Map) Set(key, value []byte) {
	if m.dead > m.size/2 && m.dead > 1<<10 {
		m.compact()
	}
	if m.used >= len(m.slots)/4*3 {
		m.reindex()
	}
	slot, mark, old := m.find(key)
	if m.drop(old); *slot == 0 {
		m.used++
	}
	*slot = mark | m.append(key, value)
	m.live++
}

// Delete takes a key out, if it is there.
func (m *Map) Delete(key []byte) {
	_, _, r := m.find(key)
	m.drop(r)
}

func (m *Map) drop(r record) {
	if r.live() {
		r.whole[0] = 0
		m.live--
		m.dead += len(r.whole)
	}
}

// append returns the place of a new record.
func (m *Map) append(key, value []byte) uint64 {
	last, room := len(m.chunks)-1, 1+2*binary.MaxVarintLen64+len(key)+len(value)
	if last < 0 || len(m.chunks[last])+room > chunkSize {
		// The first chunk grows as needed, so that a small map is small.
		m.chunks, last = append(m.chunks, make([]byte, 0, max(room, min(m.size, chunkSize)))), last+1
	}
	b := m.chunks[last]
	offset := len(b)
	b = binary.AppendUvarint(binary.AppendUvarint(append(b, 1), uint64(len(key))), uint64(len(value)))
	m.chunks[last] = append(append(b, key...), value...)
	m.size += len(m.chunks[last]) - offset
	return uint64(last)<<offsetBits | uint64(offset)
}

// records yields the live ones with their places.
func (m *Map) records(yield func(uint64, record) bool) {
	for i, chunk := range m.chunks {
		for offset := 0; offset < len(chunk); {
			r := recordAt(chunk[offset:])
			if r.live() && !yield(uint64(i)<<offsetBits|uint64(offset), r) {
				return
			}
			offset += len(r.whole)
		}
	}
}

// reindex leaves at least half of the slots free.
func (m *Map) reindex() {
	size := 4
	for size < 2*m.live {
		size *= 2
	}
	m.slots, m.used = make([]uint64, size), m.live
	for place, r := range m.records {
		slot, mark, _ := m.find(r.key)
		*slot = mark | place
	}
}

func (m *Map) compact() {
	fresh := Map{live: m.live}
	for key, value := range m.All() {
		fresh.append(key, value)
	}
	fresh.reindex()
	*m = fresh
}

// All yields each key and its value, in the order in which they were last set. The Map must not change meanwhile.
func (m *Map) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		m.records(func(_ uint64, r record) bool { return yield(r.key, r.value) })
	}
}

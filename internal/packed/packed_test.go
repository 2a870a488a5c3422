package packed

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAMapAgreesWithAPlainOne(t *testing.T) {
	for _, keys := range []int{1, 7, 3000} {
		random := rand.New(rand.NewPCG(1, uint64(keys)))
		var m Map
		want, setAt := map[string][]byte{}, map[string]int{}
		for step := range 30_000 {
			key := bytes.TrimLeft(fmt.Append(nil, random.IntN(keys)), "0")
			got, ok := m.Get(key)
			before, had := want[string(key)]
			if random.IntN(3) == 0 {
				m.Delete(key)
				delete(want, string(key))
			} else {
				value := bytes.Repeat([]byte{byte(step)}, random.IntN(300))
				if random.IntN(2000) == 0 {
					value = bytes.Repeat([]byte{1}, chunkSize-40+random.IntN(80))
				}
				m.Set(key, value)
				want[string(key)], setAt[string(key)] = value, step
			}
			if ok != had || !bytes.Equal(got, before) || m.Len() != len(want) {
				t.Fatalf("step %d with %d keys: Get gave %d bytes and %v, want %d and %v; Len is %d of %d", step, keys, len(got), ok, len(before), had, m.Len(), len(want))
			}
		}
		var order []int
		for key, value := range m.All() {
			if order = append(order, setAt[string(key)]); !bytes.Equal(value, want[string(key)]) {
				t.Errorf("All gives another value for %q", key)
			}
		}
		if len(order) != len(want) || !slices.IsSorted(order) {
			t.Errorf("All gives %d of %d keys, or gives them out of order", len(order), len(want))
		}
	}
}

func TestReplacedValuesAreLetGo(t *testing.T) {
	var m Map
	for range 10_000 {
		m.Set([]byte("key"), make([]byte, 100))
	}
	if held := len(slices.Concat(m.chunks...)); held > 2000 {
		t.Errorf("one record takes %d bytes", held)
	}
}

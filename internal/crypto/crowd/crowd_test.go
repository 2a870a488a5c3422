package crowd

import (
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

func leafOf(i int) field.Element { return field.FromText(strconv.Itoa(i)) }

type tree struct {
	tiles merkle.Memory
	Claim
}

// plant puts n leaves in slots that are step apart.
func plant(t *testing.T, n int, step uint32, leaf func(int) field.Element) tree {
	t.Helper()
	changes, tiles := make([]merkle.Change, n), merkle.Memory{}
	for i := range changes {
		changes[i] = merkle.Change{Index: uint32(i) * step, Leaf: leaf(i)}
	}
	root, err := merkle.Update(tiles, merkle.EmptyRoot(), changes, tiles.Put)
	if err != nil {
		t.Fatal(err)
	}
	return tree{tiles, Claim{root, n}}
}

func (tr tree) list(t *testing.T) List {
	t.Helper()
	stored, err := ListOf(tr.tiles, tr.Root)
	if err != nil {
		t.Fatal(err)
	}
	list, err := ParseList(stored.Bytes(), tr.Claim)
	if err != nil {
		t.Fatal(err)
	}
	return list
}

func TestAListGivesThePathThatTheTreeDoes(t *testing.T) {
	for _, shape := range []struct {
		n    int
		step uint32
	}{{0, 1}, {1, 1}, {runLeaves, 1}, {runLeaves + 1, 1}, {700, 3}, {200, 84_000}} {
		tr := plant(t, shape.n, shape.step, leafOf)
		list := tr.list(t)
		path, memo, err := list.Find(tr.Root, leafOf(-1), nil)
		if path != nil || err != nil {
			t.Fatalf("%v: an outsider got %v, %v", shape, path, err)
		}
		for i := shape.n - 1; i >= 0; i -= 97 {
			_, want, _ := merkle.Prove(tr.tiles, tr.Root, uint32(i)*shape.step)
			if path, _, err := list.Find(tr.Root, leafOf(i), memo); err != nil || path == nil || *path != want {
				t.Errorf("%v: leaf %d has the wrong path: %v", shape, i, err)
			}
		}
	}
}

func TestOneNewMemberCostsOneRun(t *testing.T) {
	before, after := plant(t, 1000, 1, leafOf), plant(t, 1001, 1, leafOf)
	memo := before.list(t).Hash(0, 2)
	if len(memo) != 4 {
		t.Errorf("one of two workers hashed %d of 8 runs", len(memo))
	}
	maps.Copy(memo, before.list(t).Hash(1, 2))
	// With false nodes in the memo, whatever comes out true was hashed again.
	w := walk{known: Memo{}, memo: Memo{}}
	for name := range memo {
		w.known[name] = leafOf(-1)
	}
	w.node(after.list(t), merkle.Depth)
	maps.DeleteFunc(w.memo, func(_ string, node field.Element) bool { return node == leafOf(-1) })
	if len(w.memo) != 1 {
		t.Errorf("%d runs were hashed again", len(w.memo))
	}
	if _, next, err := after.list(t).Find(after.Root, leafOf(5), memo); err != nil || len(next) != 8 {
		t.Errorf("got a memo of %d runs, and %v", len(next), err)
	}
}

func TestASpoiltListIsRefusedWhoeverReadsIt(t *testing.T) {
	tr := plant(t, 300, 2, leafOf)
	_, memo, _ := tr.list(t).Find(tr.Root, leafOf(0), nil)
	for name, c := range map[string]struct {
		count int
		spoil func(List) List
	}{
		"a leaf left out":      {299, func(l List) List { return l[1:] }},
		"a false count":        {301, func(l List) List { return l }},
		"a changed leaf":       {300, func(l List) List { l[299].Leaf = leafOf(-2); return l }},
		"a moved leaf":         {300, func(l List) List { l[299].Index++; return l }},
		"a slot twice":         {301, func(l List) List { return append(l, merkle.Slot{Index: 598, Leaf: leafOf(-2)}) }},
		"a slot past the tree": {300, func(l List) List { l[299].Index += merkle.Capacity; return l }},
		"an empty slot":        {301, func(l List) List { return append(l, merkle.Slot{Index: 600}) }},
	} {
		for _, reader := range []int{0, 299, -1} {
			list, err := ParseList(c.spoil(tr.list(t)).Bytes(), Claim{tr.Root, c.count})
			if err == nil {
				_, _, err = list.Find(tr.Root, leafOf(reader), memo)
			}
			if err == nil {
				t.Errorf("%s: leaf %d took it", name, reader)
			}
		}
	}
	copies := plant(t, 300, 1, func(i int) field.Element { return leafOf(i % 2) })
	list, _ := ListOf(copies.tiles, copies.Root)
	if _, err := ParseList(list.Bytes(), copies.Claim); !errors.Is(err, ErrSize) {
		t.Errorf("two leaves passed for 300: %v", err)
	}
}

func seedOf(i int) (seed Seed) {
	binary.BigEndian.PutUint64(seed[:], uint64(i))
	return seed
}

func TestASampleBearsOutOnlyATrueSize(t *testing.T) {
	try := func(tr tree, count, seed int) error {
		claim := Claim{tr.Root, count}
		sample, err := Sample(tr.tiles, claim, seedOf(seed))
		if err != nil {
			return err
		}
		return CheckSample(sample, claim, seedOf(seed))
	}
	const n = MaxList + 1
	full := plant(t, n, 1, leafOf)
	for _, tr := range []tree{full, plant(t, n, 4, leafOf)} {
		for seed := range 3 {
			if err := try(tr, n, seed); err != nil {
				t.Errorf("the true size: %v", err)
			}
			for _, count := range []int{2 * n, merkle.Capacity, merkle.Capacity + 1, 0} {
				if err := try(tr, count, seed); !errors.Is(err, ErrSize) {
					t.Errorf("%d leaves passed for %d: %v", n, count, err)
				}
			}
		}
	}
	if err := try(plant(t, n, 1, func(i int) field.Element { return leafOf(i % 256) }), n, 0); !errors.Is(err, ErrSize) {
		t.Errorf("copies of one subtree passed: %v", err)
	}

	good, _ := Sample(full.tiles, full.Claim, seedOf(0))
	invented := merkle.Bucket{Leaves: slices.Clone(good.Leaves), Nodes: good.Nodes}
	invented.Leaves[100].Leaf = leafOf(-1)
	if CheckSample(good, full.Claim, seedOf(1)) == nil || CheckSample(invented, full.Claim, seedOf(0)) == nil {
		t.Error("slots of the server's own choice, or a leaf that is not under the root, passed")
	}
}

// The hits are binomial, and the Poisson law has the wider tails.
func TestTheOddsOfASampleAreThoseStated(t *testing.T) {
	tooFew := func(mean float64) (sum float64) {
		for k := range neededHits {
			logFactorial, _ := math.Lgamma(float64(k + 1))
			sum += math.Exp(float64(k)*math.Log(mean) - mean - logFactorial)
		}
		return sum
	}
	if honest, doubled := tooFew(expectedHits), 1-tooFew(expectedHits/2); honest > 1e-7 || doubled > 1e-4 {
		t.Errorf("a true size fails with a chance of %g, and a doubled one passes with %g", honest, doubled)
	}
}

func TestASpoiltPageIsRefusedWhoeverReadsIt(t *testing.T) {
	tr := plant(t, 300, 1, leafOf)
	page, _ := merkle.ProveMany(tr.tiles, tr.Root, []uint32{3, 150, 299})
	for reader, in := range map[int]bool{3: true, 299: true, 4: false} {
		if path, err := InPage(page, tr.Root, leafOf(reader)); err != nil || in != (path != nil) || in && path.Root(leafOf(reader)) != tr.Root {
			t.Errorf("leaf %d got %v, %v", reader, path, err)
		}
		spoilt := merkle.Bucket{Leaves: page.Leaves, Nodes: slices.Clone(page.Nodes)}
		spoilt.Nodes[1] = leafOf(-1)
		if _, err := InPage(spoilt, tr.Root, leafOf(reader)); !errors.Is(err, ErrMismatch) {
			t.Errorf("leaf %d took a spoilt page: %v", reader, err)
		}
	}
}

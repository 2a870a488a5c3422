package roster_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/muster-idp/muster/examples/internal/exampletest"
	"github.com/muster-idp/muster/examples/internal/roster"
)

func leaf(n int) string { return fmt.Sprintf("%064x", n) }

func report(source string, second int64, leaf string) roster.Report {
	return roster.Report{Source: source, AsOf: time.Unix(second, 0), Leaf: leaf}
}

func open(t *testing.T, w *exampletest.World, file, purpose string) *roster.Roster {
	r := exampletest.Must(roster.Open(t.Context(), file, w.Backend, purpose))
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func record(t *testing.T, r *roster.Roster, reports ...roster.Report) {
	t.Helper()
	for _, report := range reports {
		if err := r.Record(t.Context(), report); err != nil {
			t.Fatal(err)
		}
	}
}

func orders[T any](items []T) [][]T {
	if len(items) <= 1 {
		return [][]T{items}
	}
	var all [][]T
	for i, first := range items {
		for _, rest := range orders(slices.Concat(items[:i], items[i+1:])) {
			all = append(all, append([]T{first}, rest...))
		}
	}
	return all
}

func TestEveryOrderOfReportsGivesTheSameGroup(t *testing.T) {
	w := exampletest.Start(t)
	for i, order := range orders([]roster.Report{
		report("a", 1, leaf(1)), report("a", 2, leaf(2)), report("a", 2, ""), report("b", 1, leaf(2)),
	}) {
		purpose := fmt.Sprint("order", i)
		r := open(t, w, filepath.Join(t.TempDir(), "roster.db"), purpose)
		record(t, r, order...)
		head := w.Head()
		record(t, r, order...)
		if got := w.Members(purpose); !slices.Equal(got, []string{leaf(2)}) || w.Head() != head {
			t.Errorf("%v gives %v; repeats changed the group: %v", order, got, w.Head() != head)
		}
	}
}

func TestWorkCutShortIsFinishedAfterARestart(t *testing.T) {
	w, file := exampletest.Start(t), filepath.Join(t.TempDir(), "roster.db")
	r := open(t, w, file, "staff")
	record(t, r, report("moved", 1, leaf(1)))
	w.Down.Store(true)
	for _, lost := range []roster.Report{report("moved", 2, leaf(2)), report("ended", 1, leaf(3))} {
		if r.Record(t.Context(), lost) == nil {
			t.Error("a report was acknowledged while Muster was down")
		}
	}
	w.Down.Store(false)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	record(t, open(t, w, file, "staff"), report("moved", 2, leaf(2)), report("ended", 2, ""), report("ended", 1, leaf(3)))
	if got := w.Members("staff"); !slices.Equal(got, []string{leaf(2)}) {
		t.Errorf("the group is %v", got)
	}
}

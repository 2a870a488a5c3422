package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/examples/internal/exampletest"
	"github.com/muster-idp/muster/internal/wallet"
)

const header = "name,team,leaf_commitment,email\r\n"

func row(name, leaf string) string {
	return fmt.Sprintf("%s,sales,%s,%s@example.com\r\n", name, leaf, strings.ToLower(name))
}

func run(t *testing.T, w *exampletest.World, maxLeavers int, rows ...string) (result, error) {
	staff := exampletest.Must(readStaff([]byte("\ufeff" + header + strings.Join(rows, ""))))
	return synchronize(t.Context(), w.Backend, "employees", staff, maxLeavers)
}

func TestJoinersGetInAndLeaversDoNot(t *testing.T) {
	w := exampletest.Start(t, exampletest.Site{ClientID: "acme", Purpose: "employees"})
	alice, bob, carol := wallet.Generate(), wallet.Generate(), wallet.Generate()
	admitted := func() (in []bool) {
		for _, person := range []*wallet.Identity{alice, bob, carol} {
			in = append(in, w.Visit("acme", person) != "")
		}
		return in
	}

	monday := []string{row("Alice", w.Leaf(alice)), row("Bob", "0x"+strings.ToUpper(w.Leaf(bob)))}
	first := exampletest.Must(run(t, w, 1, monday...))
	if got := admitted(); first.enrolled != 2 || !slices.Equal(got, []bool{true, true, false}) {
		t.Errorf("the first run: %+v, admitted %v", first, got)
	}
	head := w.Head()
	if again := exampletest.Must(run(t, w, 1, monday...)); again != (result{rootID: first.rootID}) || w.Head() != head {
		t.Errorf("a run with nothing to do: %+v", again)
	}
	next := exampletest.Must(run(t, w, 1, row("Alicia", w.Leaf(alice)), row("Carol", w.Leaf(carol))))
	if got := admitted(); next.enrolled != 2 || next.removed != 1 || !slices.Equal(got, []bool{true, false, true}) {
		t.Errorf("the next run: %+v, admitted %v", next, got)
	}
	if name := exampletest.Must(enrolled(t.Context(), w.Backend, "employees"))[w.Leaf(alice)].Name; name != "Alicia" {
		t.Errorf("her name is %q", name)
	}
}

func TestAListCutShortRemovesNobody(t *testing.T) {
	w := exampletest.Start(t)
	var rows []string
	for i := range 3 {
		rows = append(rows, row("Alice", fmt.Sprintf("%064x", i+1)))
	}
	exampletest.Must(run(t, w, 1, rows...))
	if _, err := run(t, w, 1, rows[0]); err == nil || !strings.Contains(err.Error(), "-max-leavers 2") || len(w.Members("employees")) != 3 {
		t.Errorf("got %v", err)
	}
}

func TestAnUnpublishedRemovalOfSomeoneOnTheListIsUndone(t *testing.T) {
	w, leaf := exampletest.Start(t), fmt.Sprintf("%064x", 1)
	exampletest.Must(run(t, w, 0, row("Alice", leaf)))
	exampletest.Must(w.Backend.Remove(t.Context(), muster.Removal{Purpose: "employees", Leaves: []string{leaf}}))
	exampletest.Must(run(t, w, 0, row("Alice", leaf)))
	if got := w.Members("employees"); !slices.Equal(got, []string{leaf}) {
		t.Errorf("the group is %v", got)
	}
}

func TestABadListIsRefusedWithItsRow(t *testing.T) {
	good := row("Alice", fmt.Sprintf("%064x", 1))
	for want, export := range map[string]string{
		"nobody in it":                  header,
		"must name the columns":         "name,team,leaf,email\n" + good,
		"row 3: leaf_commitment":        header + good + row("Bob", "1.2E+63"),
		"same leaf_commitment as row 2": header + good + good,
		"line 3":                        header + good + "Bob,sal",
	} {
		if _, err := readStaff([]byte(export)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

package limits_test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// A limit is a row of docs/limits.md, and a way to send input of any size against it.
type limit struct {
	row    string // the start of its first cell
	most   int
	far    int // as far past it as other limits let a request go
	status int
	code   string // empty if the refusal is a page
	send   func(t *testing.T, n int) answer
}

// check sees the limit stated, not applied to input that just fits, and applied to all that is larger.
func (l limit) check(t *testing.T) {
	l.checkStated(t)
	if a := l.send(t, l.most); a.status == 0 || a.status >= 500 || a.status == l.status && l.namedIn(a) {
		t.Errorf("at the limit: %d %s: %.300s", a.status, a.Code, a.Cause)
	}
	for _, n := range []int{l.most + 1, l.far} {
		if a := l.send(t, n); a.status != l.status || a.Code != l.code || !l.namedIn(a) {
			t.Errorf("at %d: %d %s: %.300s\nwant %d %s, and the limit of %d", n, a.status, a.Code, a.Cause, l.status, l.code, l.most)
		}
	}
}

func (l limit) namedIn(a answer) bool {
	words := strings.FieldsFunc(a.Cause, func(r rune) bool { return strings.ContainsRune(" ;,.<", r) })
	for i, word := range words {
		if word == strconv.Itoa(l.most) && i > 0 && !slices.Contains([]string{"line", "column", "action"}, words[i-1]) {
			return true
		}
	}
	return false
}

func (l limit) checkStated(t *testing.T) {
	t.Helper()
	page, err := os.ReadFile("../../docs/limits.md")
	must(t, err)
	spellings := []string{message.NewPrinter(language.English).Sprint(l.most)}
	for unit, size := range map[string]int{" KiB": kib, " MiB": mib} {
		if l.most%size == 0 {
			spellings = append(spellings, strconv.Itoa(l.most/size)+unit)
		}
	}
	for line := range strings.Lines(string(page)) {
		cells := strings.Split(line, " | ")
		if len(cells) == 3 && strings.HasPrefix(cells[0], "| "+l.row) && strings.Contains(cells[2], l.code) &&
			slices.ContainsFunc(spellings, func(s string) bool { return strings.HasPrefix(cells[1]+" ", s+" ") }) {
			return
		}
	}
	t.Errorf("docs/limits.md has no row %q with the value %d and the refusal %q", l.row, l.most, l.code)
}

func (s *server) checkAll(t *testing.T, limits []limit) {
	t.Helper()
	for _, l := range limits {
		t.Run(l.row, l.check)
	}
	s.stillServes(t)
}

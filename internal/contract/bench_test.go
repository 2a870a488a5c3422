package contract

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/muster-idp/muster/internal/rules"
	"github.com/muster-idp/muster/internal/testenv"
)

// freeStanding has no Domain, so that a benchmark times this package alone.
func freeStanding(b *testing.B) *fixture {
	f := &fixture{t: b, clock: testenv.NewClock()}
	f.Service = newService(testenv.SQLite(b, Schema), f.clock)
	first := sign(must(NewCommit(Head{}, []Action{seat("alice"), rule(memberRequired), rule(unanimous)})), "alice")
	f.id = must(f.Begin(b.Context(), first, "acme")).CommitID
	return f
}

// fill posts paths shaped like enrolments, 10,000 to a commit.
func (f *fixture) fill(from, to int) {
	for from < to {
		var actions []Action
		for ; from < to && len(actions) < 10_000; from++ {
			path := fmt.Sprintf("/enrolled/staff/%x", sha256.Sum256(fmt.Append(nil, from)))
			actions = append(actions, Post(rules.MustPath(path), []byte("{}")))
		}
		must(f.act("alice", actions...))
	}
}

func BenchmarkImport(b *testing.B) {
	for _, size := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(size, " posts"), func(b *testing.B) {
			for b.Loop() {
				freeStanding(b).fill(0, size)
			}
		})
	}
}

func BenchmarkOnePost(b *testing.B) {
	for _, size := range []int{1000, 1_000_000} {
		b.Run(fmt.Sprint("among ", size), func(b *testing.B) {
			f := freeStanding(b)
			f.fill(0, size)
			for next := size; b.Loop(); next++ {
				f.fill(next, next+1)
			}
		})
	}
}

func BenchmarkAuditAHundredThousand(b *testing.B) {
	f := freeStanding(b)
	f.fill(0, 100_000)
	log := f.export()
	for b.Loop() {
		must(audit(b, log, nil))
	}
}

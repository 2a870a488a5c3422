package contract

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/contract/sqlstore"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

func hashed(folder string, i int) string {
	return fmt.Sprintf("%s/%x", folder, sha256.Sum256(fmt.Append(nil, i)))
}

// wide returns enough posts for the backlog, at the hashes of the numbers from first.
func wide(folder string, first int, value string) (actions []commit.Action) {
	for i := range sqlstore.WideCommit {
		actions = append(actions, put(hashed(folder, first+i), value))
	}
	return actions
}

func (f *fixture) spans() (n int) {
	f.check(f.opts.DB.QueryRow(f.t.Context(), `SELECT count(*) FROM contract_backlog`).Scan(&n))
	return n
}

func TestABacklogReadsAsTheStateThatTheLogGives(t *testing.T) {
	testenv.EachDB(t, func(t *testing.T, d *db.DB) {
		ctx := t.Context()
		f := beginOn(t, d, seat("alice"), put(hashed("/a", 0), "filed"), put(hashed("/a", 0)+"/below", 1), put("/a/8", "between"), put("/b", 1))
		early := f.draft("alice", put(hashed("/a", 1), "unseen"))
		f.commit("alice", append(wide("/a", 0, "first"), put("/c", 1), put("/a/large", strings.Repeat("x", 1000)))...)
		f.commit("alice", append(wide("/a", 1000, "second"), put(hashed(hashed("/a", 2), 0), "deeper"), put(hashed("/ab", 0), "beside"))...)
		if n := f.spans(); n != 42 {
			t.Fatalf("the backlog has %d spans", n)
		}
		for i, want := range map[int]string{0: `"first"`, 1500: `"second"`, 3000: ""} {
			if got := f.value(hashed("/a", i)); got != want {
				t.Errorf("the value of %d is %s, want %s", i, got, want)
			}
		}
		if e := must(f.LastWrite(ctx, f.id, rules.MustPath(hashed("/a", 1500)))); e.Seq != 3 {
			t.Errorf("the last write is entry %d", e.Seq)
		}
		_, err := f.Submit(ctx, f.id, early)
		wantCode(t, err, ledger.CodeStale)

		// A later post prevails, and a delete files only what it could touch.
		f.commit("alice", put(hashed("/a", 1), "third"), put(hashed("/a", 1001), "third"))
		f.commit("alice", drop(hashed("/a", 2)), drop(hashed("/a", 1500)), drop("/ab"))
		if n := f.spans(); n >= 42 || n < 42-6 {
			t.Errorf("%d spans are left", n)
		}
		if got := f.value(hashed("/a", 1)) + f.value(hashed("/a", 1500)); got != `"third"` {
			t.Errorf("the values are %s", got)
		}
		before := dump(ctx, f.audited().State)

		f.check(f.FileBacklogs(ctx))
		if f.spans() == 0 {
			t.Error("it was filed while its import might go on")
		}
		f.clock.Advance(backlogPause + time.Second)
		f.check(f.FileBacklogs(ctx))
		if f.spans() > 0 || f.dump() != before {
			t.Error("filing left some, or changed the state")
		}
		_, err = f.Submit(ctx, f.id, sign(must(commit.New(early.Head, []commit.Action{put(hashed("/a", 5), "unseen")})), "alice"))
		wantCode(t, err, ledger.CodeStale)
	}, Schema)
}

func TestPagesOverABacklogKeepToTheirSize(t *testing.T) {
	large := strings.Repeat("x", MaxPageBytes*2/5)
	f := begin(t, seat("alice"), put("/a/1", large), put("/a/10", large), put("/a/11", large))
	f.commit("alice", append(wide("/a", 0, ""), put(hashed("/a", -1), large), put(hashed("/a", -2), large), put(hashed("/a", -3), large))...)
	seen := 0
	for page := (StatePage{Next: "/"}); page.Next != ""; {
		page = must(f.StatePage(t.Context(), f.id, "/a", page.Next, MaxPageItems))
		size := 0
		for _, value := range page.State {
			size += len(value)
		}
		if seen += len(page.State); size > MaxPageBytes || len(page.State) > MaxPageItems {
			t.Errorf("a page has %d values of %d bytes", len(page.State), size)
		}
	}
	if want := sqlstore.WideCommit + 6; seen != want {
		t.Errorf("the pages have %d values, want %d", seen, want)
	}
}

package contractcmd

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
)

func TestApproveSignsOnlyTheCommitThatWasAskedFor(t *testing.T) {
	ours, theirs := commit.ID{1}, commit.ID{2}
	post := func(in commit.ID, value string) *commit.Commit {
		c, err := commit.New(commit.Head{Contract: in, Base: in}, []commit.Action{commit.Post(rules.MustPath("/note"), json.RawMessage(value))})
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	for name, tc := range map[string]struct {
		asked, sent *commit.Commit
		summary     commit.ID
		signatures  int32
	}{
		"the same commit":           {post(ours, "1"), post(ours, "1"), ours, 1},
		"another commit":            {post(ours, "1"), post(ours, "2"), ours, 0},
		"no commit":                 {post(ours, "1"), nil, ours, 0},
		"another contract's commit": {post(theirs, "1"), post(theirs, "1"), ours, 0},
		"another contract":          {post(theirs, "1"), post(theirs, "1"), theirs, 0},
	} {
		var signatures atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			var answer any = map[string]any{"contract_id": tc.summary}
			if strings.HasSuffix(r.URL.Path, "/signatures") {
				signatures.Add(1)
			} else if strings.Contains(r.URL.Path, "/proposals/") {
				answer = contract.Proposal{ID: tc.asked.ID(), Contract: ours, Status: contract.StatusOpen, Commit: tc.sent}
			}
			_ = json.NewEncoder(w).Encode(answer)
		}))
		t.Setenv("IDP_API_KEY", "any")
		root := cli.NewRoot("idp", "")
		root.AddCommand(Command())
		root.SetOut(io.Discard)
		root.SetArgs([]string{"c", "approve", tc.asked.ID().String(), "--contract", ours.String(), "--server", server.URL, "--yes"})
		err := root.ExecuteContext(t.Context())
		server.Close()
		if signatures.Load() != tc.signatures || (err == nil) != (tc.signatures == 1) {
			t.Errorf("%s: %d signatures were sent, and the error is %v", name, signatures.Load(), err)
		}
	}
}

func TestALogIsReadHoweverItWasSaved(t *testing.T) {
	const want = "{\"a\":\"b c\"}\n{}\n"
	for _, saved := range []string{
		want, strings.TrimSpace(want), "\ufeff\n" + want + " \n\n", strings.ReplaceAll(want, "\n", " \t\r\n"),
		"\xff\xfe" + strings.Join(strings.Split(want, ""), "\x00") + "\x00",
	} {
		if got, err := io.ReadAll(cli.ReadExport(strings.NewReader(saved))); err != nil || string(got) != want {
			t.Errorf("%q was read as %q, %v", saved, got, err)
		}
	}
}

func TestAClientsContractsMustFormOneLine(t *testing.T) {
	first, second, third := commit.ID{1}, commit.ID{2}, commit.ID{3}
	head := func(id commit.ID, seq int64, replacedBy commit.ID, reset *ledger.Reset) auditedHead {
		return auditedHead{
			Head:   ledger.SignedHead{Contract: id, Seq: seq, Hash: commit.ID{byte(seq)}, ReplacedBy: replacedBy},
			Origin: ledger.Origin{Owner: "acme", Domain: "groups", Reset: reset},
		}
	}
	after := func(seq int64, hash byte) *ledger.Reset {
		return &ledger.Reset{Contract: first, Seq: seq, Hash: commit.ID{hash}}
	}
	var none commit.ID
	live, ended := head(first, 5, none, nil), head(first, 5, second, nil)
	for name, tc := range map[string]struct {
		known, next auditedHead
		rewritten   bool
	}{
		"a reset at the head seen":       {live, head(second, 1, none, after(5, 5)), false},
		"a reset after more commits":     {live, head(second, 1, none, after(6, 6)), false},
		"a reset that was announced":     {ended, head(second, 1, none, after(5, 5)), false},
		"a second beginning":             {live, head(second, 1, none, nil), true},
		"a reset that drops commits":     {live, head(second, 1, none, after(4, 4)), true},
		"a reset of another history":     {live, head(second, 1, none, after(5, 9)), true},
		"another than was announced":     {ended, head(third, 1, none, after(5, 5)), true},
		"a log that outruns its reset":   {head(second, 1, none, after(4, 4)), live, true},
		"two resets of the one contract": {head(second, 1, none, after(5, 5)), head(third, 1, none, after(5, 5)), true},
	} {
		memory := auditMemory{heads: map[commit.ID]auditedHead{tc.known.Head.Contract: tc.known}}
		if err := memory.checkLineage(tc.next); errors.Is(err, audit.ErrRewritten) != tc.rewritten {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

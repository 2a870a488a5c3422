package fault_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/test/harness"
)

// successor gives a new installation the settings that a restore must keep.
func successor(old, next *harness.Install) *harness.Install {
	next.Config.Issuer, next.Config.Clients, next.Config.Organizations = old.Config.Issuer, old.Config.Clients, old.Config.Organizations
	return next
}

func TestMoveToPostgresAndBackKeepsSubjectsKeysRootsAndLogs(t *testing.T) {
	t.Parallel()
	in := harness.New(t)
	in.Config.Clients[0].SubjectType = "pairwise" // so that a subject depends on the server's keys
	c := in.Via(t, in.Serve(t))
	alice, leaver := group(c).NewMember(), group(c).NewMember()
	must(t, second(enroll(c, true, newLeaves(300)...)))
	left, err := c.SignIn(acme, leaver, scopes)
	must(t, err)
	c.Remove(acme, employees, leaver)
	tokens, err := c.SignIn(acme, alice, scopes)
	must(t, err)
	subject := tokens.Claims["sub"]
	firstIDToken, members, roots, commits := tokens.ID, group(c).Members(), group(c).Roots(), commitsIn(c.Export(acme))
	var provingKeys, movedKeys json.RawMessage
	must(t, c.API(acme, http.MethodGet, "/v1/zk/keys", nil).Decode(&provingKeys))

	for _, next := range []*harness.Install{shared(t), harness.New(t)} {
		file := filepath.Join(t.TempDir(), "muster.backup")
		in.Run(t, "backup", file)
		in = successor(in, next)
		in.Run(t, "restore", file)
		c = in.Via(t, in.Serve(t))

		must(t, c.API(acme, http.MethodGet, "/v1/zk/keys", nil).Decode(&movedKeys))
		if !maps.Equal(group(c).Members(), members) || !maps.Equal(group(c).Roots(), roots) || !maps.Equal(commitsIn(c.Export(acme)), commits) ||
			string(movedKeys) != string(provingKeys) {
			t.Error("the members, roots, log or proving keys changed")
		}
		c.Audit(acme)
		wantRefusal(t, "the leaver's refresh token", c.Refresh(acme, left.Refresh).Err(), "invalid_grant")
		must(t, c.Refresh(acme, tokens.Refresh).Decode(&tokens))
		fresh, err := c.SignIn(acme, alice, scopes)
		must(t, err)
		for _, idToken := range []string{firstIDToken, tokens.ID, fresh.ID} {
			if got, err := c.Claims(acme, idToken); err != nil || got["sub"] != subject {
				t.Errorf("the subject is %q, want %q: %v", got["sub"], subject, err)
			}
		}
	}
}

func TestBackupOfABusyServerIsWhole(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		c, before := in.Via(t, in.Serve(t)), newLedger()
		must(t, before.enroll(c, true, newLeaves(1000)...))
		var done atomic.Bool
		writes := make(chan error, 1)
		go func() {
			var err error
			for n := 0; n < maxWrites && err == nil && !done.Load(); n++ {
				_, err = enroll(c, true, newLeaves(5)...)
			}
			writes <- err
		}()
		file := in.Run(t, "backup", "-")
		done.Store(true)
		must(t, <-writes)

		restored := successor(in, harness.New(t))
		restored.Feed(t, file, "restore", "-")
		before.check(t, restored.Via(t, restored.Serve(t)))
	})
}

func TestRefusedRestoreCanBeTriedAgain(t *testing.T) {
	t.Parallel()
	source, dir := harness.New(t), t.TempDir()
	whole, cut := filepath.Join(dir, "whole"), filepath.Join(dir, "cut")
	wantStop(t, source, "there is no database to read", "backup", whole)
	if _, err := os.Stat(source.Config.DataDir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a backup made a database: %v", err)
	}
	alice := group(source.Via(t, source.Serve(t))).NewMember()
	source.Run(t, "backup", whole)
	content, err := os.ReadFile(whole)
	must(t, err)
	must(t, os.WriteFile(cut, content[:len(content)-100], 0o600))

	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		secret := successor(source, in).Config.Secret
		wantStop(t, in, "damaged or cut short", "restore", cut)
		in.Config.Secret = ""
		wantStop(t, in, "to the secret of the server that was backed up", "restore", whole)
		in.Config.Secret = otherSecret
		wantStop(t, in, "this secret is not the one", "restore", whole)
		in.Config.Secret = secret
		in.Run(t, "restore", whole)
		wantStop(t, in, "never overwrites", "restore", whole)
		signIn(t, in.Via(t, in.Serve(t)), alice)
	})
}

func TestOperatorLogShowsBackupsAndRestores(t *testing.T) {
	t.Parallel()
	source, file := harness.New(t), filepath.Join(t.TempDir(), "night\x1bly")
	source.Serve(t)
	source.Run(t, "backup", file)
	source.Run(t, "backup", file)
	in := successor(source, shared(t))
	in.Run(t, "restore", file)

	var page struct{ Entries []oplog.Entry }
	must(t, json.Unmarshal([]byte(in.Run(t, "oplog", "--json", "--limit", "2")), &page))
	var actions []string
	for _, e := range page.Entries {
		actions = append(actions, e.Action)
	}
	if !slices.Equal(actions, []string{"restore", "backup"}) {
		t.Fatalf("the newest entries are %+v", page.Entries)
	}
	table := in.Run(t, "oplog", "--before", fmt.Sprint(page.Entries[0].Seq))
	if !strings.Contains(table, `night\x1bly`) || strings.Contains(table, "restore") {
		t.Errorf("the entries before the restore:\n%s", table)
	}
}

package fault_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

const otherSecret = "another-secret-that-is-long-enough"

func TestReplicasStartingTogetherAgreeOnTheirKeys(t *testing.T) {
	t.Parallel()
	n := times(2, 4) // each makes proving keys
	in := shared(t)
	replicas := in.ServeTogether(t, n)
	for _, path := range []string{"/keys", "/v1/zk/keys", "/v1/clients/" + acme + "/contract"} {
		answers := make([]json.RawMessage, n)
		must(t, errors.Join(race(n, func(i int) error {
			return in.Via(t, replicas[i]).API(acme, http.MethodGet, path, nil).Decode(&answers[i])
		})...))
		for _, answer := range answers {
			if string(answer) != string(answers[0]) {
				t.Errorf("replicas differ on %s:\n%s\n%s", path, answer, answers[0])
			}
		}
	}
	c := in.Via(t, replicas...)
	alice := c.Wallet(group(c).NewMember())
	alice.ZK = true
	must(t, second(c.NewBrowser().SignIn(acme, alice, scopes)))
}

// wantStop runs a command that must fail, and say why.
func wantStop(t *testing.T, in *harness.Install, says string, args ...string) {
	t.Helper()
	p := testenv.Start(t, in.Command(t, args...))
	if code := p.Wait(); code != 1 || !strings.Contains(p.Output(), says) {
		t.Errorf("idp %q ended with status %d, want 1 and %q:\n%s", args, code, says, p.Output())
	}
}

func TestWrongSecretStopsAReplicaAndHarmsNoOther(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		in.Config.RedisURL = testenv.RedisURL(t) // without one, SQLite takes no second server
		c := in.Via(t, in.ServeTogether(t, 1)...)
		alice := group(c).NewMember()
		in.Config.Secret = otherSecret
		wantStop(t, in, "this secret is not the one the data was encrypted with", "serve")
		signIn(t, c, alice)
	})
}

func TestSecretIsReplacedOneReplicaAtATime(t *testing.T) {
	t.Parallel()
	in := shared(t)
	old := in.ServeTogether(t, 1)[0]
	c := in.Via(t, old)
	alice := group(c).NewMember()
	tokens := signIn(t, c, alice)

	in.Config.PreviousSecret, in.Config.Secret = in.Config.Secret, otherSecret
	signIn(t, in.Via(t, old, in.ServeTogether(t, 1)[0]), alice)

	in.Config.PreviousSecret = ""
	c = in.Via(t, in.ServeTogether(t, 1)...)
	must(t, second(c.Claims(acme, tokens.ID)))
	must(t, c.Refresh(acme, tokens.Refresh).Err())
}

func TestOlderBinaryStopsOnANewerSchema(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		server := in.Serve(t)
		if server.Stop(syscall.SIGTERM); server.Wait() != 0 {
			t.Errorf("SIGTERM gave the status %d", server.Wait())
		}
		d := testenv.Open(t, db.Options{URL: in.Config.DatabaseURL, Dir: in.Config.DataDir})
		// What goose records when a later version migrates.
		must(t, second(d.Exec(t.Context(), `INSERT INTO muster_goose_oplog (version_id, is_applied) VALUES (9999, true)`)))
		wantStop(t, in, "the data is from a newer idp", "serve")
		wantStop(t, in, "the data is from a newer idp", "backup", "never.backup")
	})
}

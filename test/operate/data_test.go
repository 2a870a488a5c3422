package operate_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestAServerKeepsItsFileWholeAndItsFolderToItself(t *testing.T) {
	t.Parallel()
	in, alice := harness.New(t), wallet.Generate()
	first := in.Serve(t)
	c := in.Via(t, first)
	c.Enroll("acme", "employees", alice, wallet.Generate())
	c.Remove("acme", "employees", alice)

	want(t, with(in.Command(t, "serve"), "IDP_LISTEN=127.0.0.1:"+testenv.FreePort(t)), 1, "another `idp serve` is running on this data_dir")
	want(t, in.Command(t, "operator", "link"), 0, "/admin/setup#")

	must(t, first.Await(func() error {
		file, err := os.ReadFile(filepath.Join(in.Config.DataDir, db.FileName))
		must(t, err)
		dir := t.TempDir()
		defer os.RemoveAll(dir)
		must(t, os.WriteFile(filepath.Join(dir, db.FileName), file, 0o600))
		copied, err := db.Open(t.Context(), db.Options{Dir: dir})
		if err != nil {
			return err
		}
		defer copied.Close()
		// The link, which another process stored, came last.
		return copied.QueryRow(t.Context(), `SELECT 1 FROM membership_groups, operator_links WHERE enrolled = 1 AND kind = 'recovery'`).Scan(new(int))
	}))

	first.Stop(os.Kill)
	in.Serve(t)
}

func TestOnlyServersThatShareARedisShareAFolder(t *testing.T) {
	t.Parallel()
	const redis, postgres = "redis://:old@cache:6379/0", "postgres://db/muster"
	for _, c := range []struct {
		first, second config.Config
		refused       bool
	}{
		{config.Config{RedisURL: redis}, config.Config{RedisURL: "redis://:new@cache"}, false},
		{config.Config{RedisURL: redis}, config.Config{RedisURL: "redis://cache/1"}, true},
		{config.Config{RedisURL: redis}, config.Config{}, true},
		{config.Config{}, config.Config{RedisURL: redis}, true},
		{config.Config{DatabaseURL: postgres}, config.Config{DatabaseURL: postgres}, true},
		{config.Config{DatabaseURL: postgres}, config.Config{DatabaseURL: postgres + "2"}, false},
	} {
		c.first.DataDir = t.TempDir()
		c.second.DataDir = c.first.DataDir
		release, err := server.ClaimData(c.first)
		must(t, err)
		again, err := server.ClaimData(c.second)
		if (err != nil) != c.refused {
			t.Errorf("%q beside %q: %v", c.second.RedisURL+c.second.DatabaseURL, c.first.RedisURL+c.first.DatabaseURL, err)
		}
		again()
		release()
		again, err = server.ClaimData(c.second)
		must(t, err)
		again()
	}
}

func TestTheIssuerChangesOnlyWithNobodyEnrolledOrOnTheOperatorsWord(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		s, alice := in.Start(t), wallet.Generate()
		in.Config.Issuer += "/id"
		s.Restart()
		s.Enroll("acme", "employees", alice)

		old := in.Config.Issuer
		in.Config.Issuer += "/"
		refuses := func() {
			t.Helper()
			_, err := server.New(t.Context(), in.Config, server.Options{})
			if text := fmt.Sprint(err); !strings.Contains(text, fmt.Sprintf("the issuer is %q, but people are enrolled under %q", in.Config.Issuer, old)) {
				t.Fatalf("got %s", text)
			}
		}
		refuses()
		in.Config.PreviousIssuer = "http://localhost:1"
		refuses()
		in.Config.PreviousIssuer = old
		s.Restart()
		s.Enroll("acme", "employees", alice)
		_, err := s.SignIn("acme", alice)
		must(t, err)

		// That word was for one change.
		old = in.Config.Issuer
		in.Config.Issuer += "again"
		refuses()
	})
}

func TestAnOwnersOwnRootCountsAsEnrolled(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	must(t, s.API("acme", http.MethodPost, "/v1/roots/publish", map[string]any{"purpose_id": "employees", "root_hash": s.Leaf("acme", wallet.Generate())}).Err())
	s.Config.Issuer += "/"
	if _, err := server.CheckIssuer(t.Context(), s.DB, s.Config); err == nil {
		t.Error("the issuer may change")
	}
}

func TestAnEmptyDatabaseBesideASecretGetsAWarning(t *testing.T) {
	t.Parallel()
	const warning = "an installation has left its secret"
	in := harness.New(t)
	in.Config.Secret = ""
	if first := in.Serve(t); strings.Contains(first.Output(), warning) {
		t.Error("an ordinary start warns")
	}
	secret, err := server.ReadSecret(in.Config)
	must(t, err)
	in.Config.DataDir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(in.Config.DataDir, server.SecretFile), []byte(secret), 0o600))
	if second := in.ServeTogether(t, 1)[0]; !strings.Contains(second.Output(), warning) {
		t.Error("there was no warning")
	}
}

func TestAFileThatIsAnothersIsNamedWithBothUsers(t *testing.T) {
	t.Parallel()
	// A test's own folders are closed to the user that root hands over to.
	dir, err := os.MkdirTemp("", "muster-users-")
	must(t, err)
	data := filepath.Join(dir, "data")
	t.Cleanup(func() { _, _ = os.Chmod(data, 0o700), os.RemoveAll(dir) })
	in := harness.New(t)
	program := filepath.Join(dir, "idp")
	want(t, withProgram(in.Command(t), testenv.Program(t, "install"), in.Command(t).Path, program), 0)
	run := func(status int, says string, args ...string) {
		t.Helper()
		cmd := withProgram(in.Command(t), program, args...)
		cmd.Dir, cmd.Env = dir, []string{"IDP_DATA_DIR=" + data, "IDP_LISTEN=" + in.Config.Listen, "IDP_ISSUER=" + in.Config.Issuer}
		must(t, testenv.DropRoot(cmd))
		want(t, cmd, status, says)
	}
	run(0, "begins one", "client", "list")
	owner, err := os.Stat(dir)
	must(t, err)
	for _, c := range []struct {
		name, verb string
		mode       os.FileMode
	}{{db.FileName, "write", 0o444}, {db.FileName, "write", 0}, {".", "write", 0o555}, {".", "use", 0}, {server.SecretFile, "use", 0}} {
		path := filepath.Join(data, c.name)
		must(t, os.Chmod(path, c.mode))
		for _, command := range []string{"serve", "doctor", "operator link"} {
			run(1, fmt.Sprintf(") and may not %s %s, which belongs to ", c.verb, path), strings.Fields(command)...)
		}
		must(t, os.Chmod(path, owner.Mode()))
		for _, left := range []string{"-wal", "-shm"} { // SQLite has given them the database's mode
			_ = os.Remove(filepath.Join(data, db.FileName+left))
		}
	}
}

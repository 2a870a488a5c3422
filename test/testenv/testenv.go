// Package testenv gives tests real databases, real servers and a clock they can move.
//
// A package whose tests reach PostgreSQL, through EachDB or PostgresURL, needs
//
//	func TestMain(m *testing.M) { testenv.Main(m) }
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/storage/db"
)

// elsewhere lists folders where packages install servers without putting them on PATH.
var elsewhere = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql*/bin", "/usr/sbin",
}

// Program returns the path of a program. If it is not installed the test is
// skipped, or fails when MUSTER_NO_SKIP=1.
func Program(t testing.TB, name string) string {
	t.Helper()
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	for _, dir := range elsewhere {
		if found, _ := filepath.Glob(filepath.Join(dir, name)); len(found) > 0 {
			return slices.Max(found)
		}
	}
	Lacking(t, name+" is not installed")
	return ""
}

// GitArchive returns a commit of this repository as a tar file. Without the history, it is like Program.
func GitArchive(t testing.TB, commit string) []byte {
	t.Helper()
	git := Program(t, "git")
	up, _ := exec.Command(git, "rev-parse", "--show-cdup").Output() // outside a clone the next fails too
	archive, err := exec.Command(git, "-C", strings.TrimSpace(string(up)), "archive", commit).Output()
	if err != nil {
		Lacking(t, "the commit "+commit+" is not in this clone")
	}
	return archive
}

// Lacking skips a test for want of something, or fails it when MUSTER_NO_SKIP=1.
func Lacking(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("MUSTER_NO_SKIP") == "1" {
		t.Fatalf("%s, and MUSTER_NO_SKIP=1 forbids skipping", reason)
	}
	t.Skip(reason)
}

// Main runs a package's tests, then stops the server they shared.
func Main(m *testing.M) {
	defer StopShared()
	m.Run()
}

// SQLite returns a new, migrated database that lasts as long as the test.
func SQLite(t testing.TB, schemas ...db.Schema) *db.DB {
	t.Helper()
	return Open(t, db.Options{Dir: t.TempDir()}, schemas...)
}

// Open opens and migrates a database, and closes it when the test ends.
func Open(t testing.TB, o db.Options, schemas ...db.Schema) *db.DB {
	t.Helper()
	d, err := db.Open(t.Context(), o)
	must(t, err)
	t.Cleanup(func() { must(t, d.Close()) })
	must(t, d.Migrate(t.Context(), schemas...))
	return d
}

// EachEngine runs test once for each engine, with the place of an empty database.
func EachEngine(t *testing.T, test func(*testing.T, db.Options)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, db.Options{Dir: t.TempDir()}) })
	t.Run("postgres", func(t *testing.T) { test(t, db.Options{URL: PostgresURL(t)}) })
}

// EachDB runs test once for each engine, on a new, migrated database.
func EachDB(t *testing.T, test func(*testing.T, *db.DB), schemas ...db.Schema) {
	t.Helper()
	EachEngine(t, func(t *testing.T, o db.Options) { test(t, Open(t, o, schemas...)) })
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

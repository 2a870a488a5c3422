package testenv

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Postgres is a PostgreSQL server on a loopback port.
type Postgres struct {
	bin, dir, port string
	process        *Process
	databases      atomic.Int64
}

var shared struct {
	sync.Mutex
	server *Postgres
}

// PostgresURL returns an empty database on a server that the package's tests share.
func PostgresURL(t testing.TB) string {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.server == nil {
		shared.server = newPostgres(t)
	}
	return shared.server.NewDatabase(t)
}

// StopShared stops the server behind PostgresURL, for a TestMain that cannot use Main.
func StopShared() {
	shared.Lock()
	defer shared.Unlock()
	if shared.server != nil {
		shared.server.remove()
		shared.server = nil
	}
}

// StartPostgres starts a server for this test alone, which may stop and start it.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := newPostgres(t)
	t.Cleanup(p.remove)
	return p
}

func newPostgres(t testing.TB) *Postgres {
	t.Helper()
	initdb, err := filepath.EvalSymlinks(Program(t, "initdb"))
	must(t, err)
	p := &Postgres{bin: filepath.Dir(initdb), port: FreePort(t)}
	p.fill(t, "initdb", "--username=muster", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync", "--wal-segsize=1")
	return p
}

// fill has a program make the server's data in a new folder, and starts the server on it.
func (p *Postgres) fill(t testing.TB, program string, args ...string) {
	t.Helper()
	var err error
	p.dir, err = os.MkdirTemp("", "muster-postgres-")
	must(t, err)
	if out, err := p.command(t, program, args...).CombinedOutput(); err != nil {
		p.remove()
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	p.Start(t)
}

func (p *Postgres) command(t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(filepath.Join(p.bin, name), append([]string{"-D", p.dir}, args...)...)
	cmd.Dir = p.dir
	must(t, DropRoot(cmd))
	return cmd
}

// Start starts a stopped server again, with its data and on its port.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	var err error
	// Without fsync a commit still survives the death of any process, which is all a test can cause.
	p.process, err = start(p.command(t, "postgres", "-h", "127.0.0.1", "-p", p.port, "-k", "",
		"-c", "fsync=off", "-c", "max_connections=500", "-c", "shared_buffers=16MB", "-c", "autovacuum=off", "-c", "jit=off"))
	must(t, err)
	must(t, p.process.Await(func() error { return p.exec(t.Context(), "SELECT 1") }))
}

// Stop ends the server as a crash would: connections drop, and the next start replays its log.
func (p *Postgres) Stop() { p.process.Stop(syscall.SIGQUIT) }

// NewDatabase returns the URL of a new, empty database, made with any options of CREATE DATABASE.
func (p *Postgres) NewDatabase(t testing.TB, options ...string) string {
	t.Helper()
	name := fmt.Sprint("test", p.databases.Add(1))
	p.Exec(t, "CREATE DATABASE "+name+" "+strings.Join(options, " "))
	return p.url(name)
}

// Exec runs a statement as the server's administrator.
func (p *Postgres) Exec(t testing.TB, statement string) {
	t.Helper()
	must(t, p.exec(t.Context(), statement))
}

// Set changes a setting of the running server, and of the connections that it has.
func (p *Postgres) Set(t testing.TB, name, value string) {
	t.Helper()
	p.Exec(t, "ALTER SYSTEM SET "+name+" = '"+value+"'")
	p.Exec(t, "SELECT pg_reload_conf()")
	p.await(t, "current_setting('"+name+"') = '"+value+"'")
}

// await returns once a condition in SQL holds.
func (p *Postgres) await(t testing.TB, condition string) {
	t.Helper()
	must(t, p.process.Await(func() error {
		return p.exec(t.Context(), "DO $$ BEGIN ASSERT "+condition+"; END $$")
	}))
}

func (p *Postgres) url(database string) string {
	return "postgres://muster@127.0.0.1:" + p.port + "/" + database + "?sslmode=disable"
}

func (p *Postgres) exec(ctx context.Context, statement string) error {
	conn, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

func (p *Postgres) remove() {
	if p.process != nil {
		p.Stop()
	}
	_ = os.RemoveAll(p.dir) // it is in the system's temporary folder
}

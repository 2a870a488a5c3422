package testenv

import (
	"strings"
	"testing"
)

// StartStandby starts a synchronous standby of the server, which lasts as long as the test.
func (p *Postgres) StartStandby(t testing.TB) *Postgres {
	t.Helper()
	standby := &Postgres{bin: p.bin, port: FreePort(t)}
	t.Cleanup(standby.remove)
	p.Set(t, "synchronous_standby_names", "*")
	standby.Follow(t, p)
	return standby
}

// Follow drops all that the server has, and makes it a standby of one that waits for standbys.
func (p *Postgres) Follow(t testing.TB, primary *Postgres) {
	t.Helper()
	p.remove()
	p.fill(t, "pg_basebackup", "--dbname", primary.url("postgres"), "--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest")
	primary.await(t, "EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')")
}

// Promote makes a standby the primary. It commits nothing until it has a standby of its own.
func (p *Postgres) Promote(t testing.TB) {
	t.Helper()
	p.Exec(t, "SELECT pg_promote(false)")
	p.await(t, "NOT pg_is_in_recovery()")
}

// Before returns a database's URL with this server named ahead of those that it has.
func (p *Postgres) Before(url string) string {
	return strings.Replace(url, "@", "@127.0.0.1:"+p.port+",", 1)
}

package testenv

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// BehindPgBouncer starts a PgBouncer for this test, with any further lines of its settings, and
// returns a database's URL by way of it. Each transaction gets another connection to the server.
func BehindPgBouncer(t testing.TB, databaseURL string, settings ...string) string {
	t.Helper()
	cmd := exec.Command(Program(t, "pgbouncer"), "pgbouncer.ini")
	u, err := url.Parse(databaseURL)
	must(t, err)
	cmd.Dir, err = os.MkdirTemp("", "muster-pgbouncer-") // another user cannot reach into t.TempDir
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(cmd.Dir)) })
	port := FreePort(t)
	ini := fmt.Sprintf(`[databases]
* = host=127.0.0.1 port=%s user=muster
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
server_login_retry = 0
%s
`, u.Port(), port, strings.Join(settings, "\n"))
	must(t, os.WriteFile(filepath.Join(cmd.Dir, cmd.Args[1]), []byte(ini), 0o644))
	must(t, DropRoot(cmd))
	u.Host = "127.0.0.1:" + port
	must(t, Start(t, cmd).Await(func() error { return dial(u.Host) }))
	return u.String()
}

func dial(address string) error {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	return conn.Close()
}

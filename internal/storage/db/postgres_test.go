package db_test

import (
	"context"
	"io"
	"net"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

// lossyConn hangs up in place of passing on the next reply, once it is told to.
type lossyConn struct {
	net.Conn
	lose *atomic.Bool
}

func (c lossyConn) Write(reply []byte) (int, error) {
	if c.lose.Swap(false) {
		return 0, io.ErrClosedPipe
	}
	return c.Conn.Write(reply)
}

// database/sql sends a statement again whenever the driver blames the connection.
func TestAWriteWhoseReplyIsLostIsAFaultAndIsNotRepeated(t *testing.T) {
	address, err := url.Parse(testenv.PostgresURL(t))
	must(t, err)
	relay, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer relay.Close()
	var lose atomic.Bool
	go func(postgres string) {
		for client, err := relay.Accept(); err == nil; client, err = relay.Accept() {
			server, err := net.Dial("tcp", postgres)
			if err != nil {
				return
			}
			go func() { defer server.Close(); _, _ = io.Copy(server, client) }()
			go func() { defer client.Close(); _, _ = io.Copy(lossyConn{client, &lose}, server) }()
		}
	}(address.Host)
	address.Host = relay.Addr().String()

	d, ctx := testenv.Open(t, db.Options{URL: address.String()}, items), t.Context()
	must(t, insert(ctx, d, "a"))
	add := func(ctx context.Context, n int) error {
		_, err := d.Exec(ctx, `UPDATE items SET n = n + $1`, n)
		return err
	}
	// The reply that is lost may be that to a ping of an idle connection, and then another try follows.
	for tries := 1; tries <= 5; tries++ {
		must(t, add(ctx, 0)) // prepares the statement
		lose.Store(true)
		err := add(ctx, 1)
		wantNumber(t, d, `SELECT n FROM items`, tries)
		if _, refusal := problem.As(err); refusal {
			t.Fatalf("a lost reply is the refusal %v", err)
		} else if err != nil {
			return
		}
	}
	t.Error("no lost reply was reported")
}

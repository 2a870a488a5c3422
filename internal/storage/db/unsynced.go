package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
	"sync"
)

// unsyncedPragmas take the place of the writer's. The cache is small, since every other commit empties it.
var unsyncedPragmas = []string{"synchronous(NORMAL)", "cache_size(-2048)"}

// An unsyncedWriter is SQLite's connection for ExecUnsynced. SQLite numbers the commits that a
// connection has not made itself, so this one also tells whether anything else has changed.
type unsyncedWriter struct {
	mu   sync.Mutex
	pool *sql.DB
	conn *sql.Conn // never replaced, since another's numbers would begin again
}

func openUnsynced(ctx context.Context, path string) (u *unsyncedWriter, err error) {
	pragmas := slices.DeleteFunc(slices.Clone(writerPragmas), func(p string) bool {
		return strings.HasPrefix(p, "synchronous") || strings.HasPrefix(p, "cache_size")
	})
	u = &unsyncedWriter{pool: sqlitePool(path, 1, append(pragmas, unsyncedPragmas...))}
	if u.conn, err = u.pool.Conn(ctx); err != nil {
		return nil, errors.Join(err, u.pool.Close())
	}
	return u, nil
}

func (u *unsyncedWriter) close() error {
	if u == nil {
		return nil
	}
	_ = u.conn.Close() // it fails only if it is closed already
	return u.pool.Close()
}

// ExecUnsynced is Exec for a change that is safe to lose in a power cut, in a table that no Memo reads.
// SQLite then does not wait for the disk: the change outlives a killed process, and is on disk with the
// next one that waits. PostgreSQL waits as ever, since it can crash while its callers go on.
func (d *DB) ExecUnsynced(ctx context.Context, query string, args ...any) (int64, error) {
	if d.unsynced == nil {
		return d.Exec(ctx, query, args...)
	}
	// Holding the writer makes this a queue. SQLite's own lock is one that waiters poll.
	waiting, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	turn, err := d.writers.Conn(waiting)
	if err != nil {
		return 0, explain(err)
	}
	defer turn.Close()
	d.unsynced.mu.Lock()
	defer d.unsynced.mu.Unlock()
	return executor{on: d.unsynced.conn}.exec(ctx, query, args)
}

// version changes with every commit of any process, but for this one's ExecUnsynced. It never waits, and ok is false if it is unknown.
func (u *unsyncedWriter) version() (version int64, ok bool) {
	if u == nil || !u.mu.TryLock() {
		return 0, false
	}
	defer u.mu.Unlock()
	err := u.conn.Raw(func(conn any) error { // database/sql's rows would double the cost
		rows, err := conn.(*sqliteConn).QueryContext(context.Background(), "PRAGMA data_version", nil)
		if err != nil {
			return err
		}
		var row [1]driver.Value
		err = rows.Next(row[:])
		version, ok = row[0].(int64)
		return errors.Join(err, rows.Close())
	})
	return version, ok && err == nil
}

// Package db runs one dialect of SQL on SQLite or PostgreSQL.
//
// Statements use $1 placeholders. Columns are TEXT, BIGINT or BYTEA, every table
// has a primary key, and there are no sequences or foreign keys, so that a backup
// can copy any table between engines without knowing what it means.
//
// SQLite is held to PostgreSQL's stricter rules, so that what passes on one
// engine passes on the other: text is UTF-8 without NUL, a failed statement dooms
// its transaction, and a transaction reads one result at a time.
package db

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/pressly/goose/v3"
)

const (
	// readTimeout turns a database server that has gone silent into an error.
	readTimeout = 10 * time.Second
	// writeTimeout is longer, because a write may queue behind a large import.
	writeTimeout = 2 * time.Minute
)

// Options say where the database is.
type Options struct {
	URL string // postgres://...; empty for SQLite
	Dir string // the folder of the SQLite file, made if missing
	// OnlyReading also takes a PostgreSQL that no server could run on, such as a standby, so that it can be backed up.
	OnlyReading bool
}

// Row is one row of a result.
type Row interface {
	Scan(dest ...any) error
}

// Querier runs statements, each prepared once per connection. Both *DB and *Tx are one.
type Querier interface {
	// Exec returns the number of rows changed.
	Exec(ctx context.Context, query string, args ...any) (int64, error)
	// Query returns rows that the caller must close before its next statement.
	Query(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	// QueryRow runs the statement when Scan is called, which returns ErrNoRows for an empty result.
	QueryRow(ctx context.Context, query string, args ...any) Row
}

// DB is an open database. It is safe for concurrent use, and other processes may
// have the same database open.
type DB struct {
	engine           *engine
	postgres         *postgres // nil on SQLite
	readers, writers *sql.DB
	// Transactions never get every connection, so single reads always make progress.
	readSlots, writeSlots chan struct{}
	// release, if set, gives the writer's memory back once writes have paused.
	release *time.Timer
	// These are SQLite's.
	unsynced        *unsyncedWriter
	stopCheckpoints func()
	file            string
}

// engine is what differs between SQLite and PostgreSQL.
type engine struct {
	name                  string
	remote                bool // whether a statement can wait on a network
	beginRead, beginWrite string
	lock                  string // takes a named lock; empty if writers already run one at a time
	batchRows             int    // the most rows in one INSERT; a power of four
	tables                string // lists the names of the tables
	dialect               goose.Dialect
}

// Open connects to the database, and fails if it cannot be reached or could not serve.
func Open(ctx context.Context, o Options) (*DB, error) {
	if o.URL != "" {
		return openPostgres(ctx, o)
	}
	return openSQLite(ctx, o.Dir)
}

// Engine returns "sqlite" or "postgres".
func (d *DB) Engine() string { return d.engine.name }

// Ping reports whether the database answers, and on PostgreSQL whether it commits.
func (d *DB) Ping(ctx context.Context) error {
	if d.postgres != nil {
		return d.pingPostgres(ctx)
	}
	return d.QueryRow(ctx, "SELECT 1").Scan(new(int))
}

// Close waits for running statements and closes every connection.
func (d *DB) Close() error {
	if d.release != nil {
		d.release.Stop()
		d.stopCheckpoints()
	}
	return errors.Join(d.readers.Close(), d.unsynced.close(), d.writers.Close())
}

// Exec runs one statement as its own transaction. Inside Write, use the Tx
// instead: SQLite has one writer, which Write is holding.
func (d *DB) Exec(ctx context.Context, query string, args ...any) (int64, error) {
	if d.postgres != nil {
		return d.execSynced(ctx, query, args)
	}
	return executor{d.writers, writeTimeout}.exec(ctx, query, args)
}

// Query implements Querier. It only reads, as does QueryRow: a statement that writes and returns rows needs Write.
func (d *DB) Query(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return d.reading(d.readers).query(ctx, query, args)
}

// QueryRow implements Querier.
func (d *DB) QueryRow(ctx context.Context, query string, args ...any) Row {
	return rowFunc(func(dest ...any) error { return d.reading(d.readers).scan(ctx, query, args, dest) })
}

func (d *DB) reading(on runner) executor {
	if d.engine.remote {
		return executor{on, readTimeout}
	}
	return executor{on: on}
}

// Each calls fn for every row of a query. fn must not run statements of its own.
func Each(ctx context.Context, q Querier, query string, args []any, fn func(Row) error) error {
	rows, err := q.Query(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := fn(rows); err != nil {
			return err
		}
	}
	return explain(rows.Err())
}

package db

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

const (
	defaultPoolSize = 20
	minPoolSize     = 4
	connectTimeout  = 3 * time.Second
)

var postgresEngine = &engine{
	name:      "postgres",
	remote:    true,
	beginRead: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" + localPlans,
	// The timeout frees the locks of a replica that vanished without closing its connection.
	beginWrite: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'" + localPlans,
	lock:       "SELECT pg_advisory_xact_lock($1)",
	batchRows:  256,
	tables:     `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`,
	dialect:    goose.DialectPostgres,
}

func openPostgres(ctx context.Context, url string) (*DB, error) {
	config, size, err := parsePostgres(url)
	if err != nil {
		return nil, err
	}
	pool := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		return errors.Join(awaitDisk(ctx, conn), planByIndex(ctx, conn))
	}))
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxLifetime(30 * time.Minute) // so that a changed address is found
	d := &DB{
		engine:     postgresEngine,
		readers:    pool,
		writers:    pool,
		readSlots:  make(chan struct{}, size/4),
		writeSlots: make(chan struct{}, size/2),
	}
	if err := d.Ping(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to database_url: %w", err), d.Close())
	}
	return d, nil
}

// awaitDisk overrides synchronous_commit = off, under which a crash would undo
// removals that were acknowledged. Every other value waits for the disk, and is kept.
func awaitDisk(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`)
	return err
}

// parsePostgres drops the parser's own error, which quotes the URL and can miss
// the password when the URL is malformed.
func parsePostgres(url string) (*pgx.ConnConfig, int, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") ||
		strings.Contains(config.Host+config.Database, "@") { // part of a password, taken for a name
		return nil, 0, errors.New("database_url is not usable: write postgres://user:password@host:5432/name, " +
			"percent-encode the password, and check its options and any certificate files they name")
	}
	size := defaultPoolSize
	if text, ok := config.RuntimeParams["pool_max_conns"]; ok {
		delete(config.RuntimeParams, "pool_max_conns")
		if size, err = strconv.Atoi(text); err != nil || size < minPoolSize {
			return nil, 0, fmt.Errorf("pool_max_conns in database_url must be a number, %d or more", minPoolSize)
		}
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	dialer := net.Dialer{
		Timeout:         config.ConnectTimeout,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: 2 * time.Second, Count: 3},
	}
	config.DialFunc = dialer.DialContext
	return config, size, nil
}

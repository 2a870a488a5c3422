package db

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"golang.org/x/sync/singleflight"
)

const (
	defaultPoolSize = 20
	minPoolSize     = 4
	connectTimeout  = 3 * time.Second

	descriptionsPerConn = 512
)

// awaitDisk overrides synchronous_commit = off, under which a crash would undo removals that were
// acknowledged. Every other value waits for the disk, and is kept. Like every setting and
// lock here it lasts for one transaction, since a pooler keeps nothing for longer.
const awaitDisk = `SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`

var postgresEngine = &engine{
	name:      "postgres",
	remote:    true,
	beginRead: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" + localPlans,
	// The timeout frees the locks of a replica that vanished without closing its connection.
	beginWrite: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'" + localPlans + "; " + awaitDisk,
	lock:       "SELECT pg_advisory_xact_lock($1)",
	batchRows:  256,
	tables:     `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`,
	dialect:    goose.DialectPostgres,
}

// postgres is what a DB has only on that engine.
type postgres struct {
	pooled atomic.Bool // a pooler, such as PgBouncer, has been met
	// demotions counts the times that a server has turned out to be read-only. Connections
	// from before the latest are dropped, since their server may now miss removals.
	demotions atomic.Int64
	probes    singleflight.Group
}

func openPostgres(ctx context.Context, o Options) (*DB, error) {
	config, size, err := parsePostgres(o.URL)
	if err != nil {
		return nil, err
	}
	standby := asksForStandby.MatchString(o.URL)
	if standby && !o.OnlyReading {
		return nil, errors.New("target_session_attrs in database_url asks for a standby, and Muster needs the primary; take it out")
	} else if !standby {
		writable := config.Copy()
		writable.ValidateConnect = requireWritable
		if d, err := connectPostgres(ctx, writable, size, o); err == nil || !o.OnlyReading || !errors.Is(err, errReadOnly) {
			return d, err
		}
	}
	return connectPostgres(ctx, config, size, o)
}

func connectPostgres(ctx context.Context, config *pgx.ConnConfig, size int, o Options) (*DB, error) {
	p := &postgres{}
	usual := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		if err.Code == pgReadOnly {
			p.demotions.Add(1)
		}
		return usual(conn, err)
	}
	pool := stdlib.OpenDB(*config,
		stdlib.OptionBeforeConnect(p.beforeConnect), stdlib.OptionAfterConnect(p.afterConnect), stdlib.OptionResetSession(p.beforeReuse))
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxLifetime(30 * time.Minute) // so that a changed address is found
	d := &DB{
		engine:     postgresEngine,
		postgres:   p,
		readers:    pool,
		writers:    pool,
		readSlots:  make(chan struct{}, size/4),
		writeSlots: make(chan struct{}, size/2),
	}
	// In a transaction, which a pooler in statement mode refuses.
	err := d.Read(ctx, func(q Querier) error {
		if err := p.checkSettings(ctx, q, config.RuntimeParams); err != nil || o.OnlyReading {
			return err
		}
		return checkEncoding(ctx, q)
	})
	if err == nil && !o.OnlyReading {
		err = d.Ping(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to database_url: %w", err), d.Close())
	}
	return d, nil
}

// beforeConnect does without named statements behind a pooler: they would stay on a
// connection that the next transaction does not get.
func (p *postgres) beforeConnect(_ context.Context, config *pgx.ConnConfig) error {
	switch mode := config.DefaultQueryExecMode; {
	case mode == pgx.QueryExecModeCacheStatement && (p.pooled.Load() || config.StatementCacheCapacity == 0),
		mode == pgx.QueryExecModeDescribeExec && p.pooled.Load():
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
		config.DescriptionCacheCapacity = cmp.Or(config.DescriptionCacheCapacity, descriptionsPerConn)
	}
	return nil
}

const demotionsKey = "demotions"

// afterConnect knows a pooler by the process id that it makes up for each client.
func (p *postgres) afterConnect(ctx context.Context, conn *pgx.Conn) error {
	conn.PgConn().CustomData()[demotionsKey] = p.demotions.Load()
	results, err := conn.PgConn().Exec(ctx, "SELECT pg_backend_pid()").ReadAll()
	if err == nil && string(results[0].Rows[0][0]) != strconv.FormatUint(uint64(conn.PgConn().PID()), 10) {
		p.pooled.Store(true)
		if mode := conn.Config().DefaultQueryExecMode; mode == pgx.QueryExecModeCacheStatement || mode == pgx.QueryExecModeDescribeExec {
			err = driver.ErrBadConn // which has database/sql connect again
		}
	} else if err == nil {
		err = planByIndex(ctx, conn) // a pooler would pass it on to its other clients
	}
	if err != nil {
		_ = conn.Close(ctx) // it has done nothing
	}
	return err
}

func (p *postgres) beforeReuse(_ context.Context, conn *pgx.Conn) error {
	if conn.PgConn().CustomData()[demotionsKey] != p.demotions.Load() {
		return driver.ErrBadConn
	}
	return nil
}

// execSynced runs a statement in one transaction with awaitDisk, and in one round trip.
func (d *DB) execSynced(ctx context.Context, query string, args []any) (n int64, err error) {
	if len(args) == 0 { // it may be several statements
		return executor{d.writers, writeTimeout}.exec(ctx, awaitDisk+"; "+query, nil)
	} else if err := admit(ctx, args); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	conn, err := d.writers.Conn(ctx)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	var batch pgx.Batch
	batch.Queue(awaitDisk)
	batch.Queue(query, args...).Exec(func(tag pgconn.CommandTag) error {
		n = tag.RowsAffected()
		return nil
	})
	if err := conn.Raw(func(c any) error { return c.(*stdlib.Conn).Conn().SendBatch(ctx, &batch).Close() }); err != nil {
		return 0, explain(err)
	}
	return n, nil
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

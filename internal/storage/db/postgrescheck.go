package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

var (
	errReadOnly = errors.New("this PostgreSQL is a standby or is set read-only, and Muster needs one that it can write to")

	asksForStandby = regexp.MustCompile(`[?&]target_session_attrs=(read-only|standby|prefer-standby)(&|$)`)
)

// requireWritable passes over a host that is read-only, to the URL's next. Reads must
// not go there either: it may not have heard of a removal.
func requireWritable(ctx context.Context, conn *pgconn.PgConn) error {
	err := pgconn.ValidateConnectTargetSessionAttrsReadWrite(ctx, conn)
	if errors.Is(err, pgconn.ErrReadOnlyConnection) {
		return errReadOnly
	}
	return err
}

// pingPostgres has callers share a probe, so that a flood of them takes one connection.
func (d *DB) pingPostgres(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	probe := d.postgres.probes.DoChan("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
		defer cancel()
		return nil, d.probe(ctx)
	})
	var err error
	select {
	case result := <-probe:
		err = result.Err
	case <-ctx.Done():
		err = ctx.Err()
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("PostgreSQL has not committed in time; it is out of reach or overloaded, or waits for a synchronous standby: %w", err)
	}
	return err
}

// probe commits a shared lock on a row. That goes to the disk and the standbys
// as any write does, and yet changes nothing and holds up nobody.
func (d *DB) probe(ctx context.Context) error {
	var readOnly bool
	var table sql.NullString
	err := d.QueryRow(ctx, `SELECT current_setting('transaction_read_only')::bool,
		(SELECT quote_ident(min(tablename)) FROM pg_tables WHERE schemaname = current_schema() AND starts_with(tablename, $1))`,
		versionTable).Scan(&readOnly, &table)
	if readOnly {
		d.postgres.demotions.Add(1)
		return errReadOnly
	} else if err == nil && table.Valid {
		_, err = d.Exec(ctx, "SELECT FROM "+table.String+" LIMIT 1 FOR KEY SHARE")
	}
	return err
}

// checkEncoding refuses a database in which some name would fail, or be garbled. One that keeps
// each byte as it comes does neither to Muster, so an installation that is in one already goes on.
func checkEncoding(ctx context.Context, q Querier) error {
	var server, client string
	var bytewise bool
	if err := q.QueryRow(ctx, `SELECT current_setting('server_encoding'), current_setting('client_encoding'),
		pg_encoding_max_length(pg_char_to_encoding(current_setting('server_encoding'))) = 1`).Scan(&server, &client, &bytewise); err != nil {
		return err
	}
	whole := []string{"UTF8", "SQL_ASCII"}
	if slices.Contains(whole, server) && slices.Contains(whole, client) {
		return nil
	} else if slices.Contains(whole, server) {
		return fmt.Errorf("client_encoding is %s, in the URL or for this role or database; it must be UTF8", client)
	}
	if names, err := postgresEngine.schemaNames(ctx, q); err != nil || len(names) > 0 && bytewise && client == server {
		return err
	}
	return fmt.Errorf("the database's encoding is %s, which cannot hold every name; make one with CREATE DATABASE ... ENCODING 'UTF8' TEMPLATE template0, "+
		"and move any installation there with idp backup and idp restore", server)
}

var (
	// optionSetting finds the settings in the parameter "options".
	optionSetting = regexp.MustCompile(`(?:^|\s)(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)`)
	escaped       = regexp.MustCompile(`\\(.)`)
)

// checkSettings refuses a URL with a setting that a pooler has dropped, as PgBouncer does with its
// ignore_startup_parameters. Without its search_path, for one, Muster would begin another installation.
func (p *postgres) checkSettings(ctx context.Context, q Querier, params map[string]string) error {
	if !p.pooled.Load() {
		return nil
	}
	settings := map[string]string{}
	for _, match := range optionSetting.FindAllStringSubmatch(params["options"], -1) {
		settings[strings.ReplaceAll(match[1], "-", "_")] = escaped.ReplaceAllString(match[2], "$1")
	}
	maps.Copy(settings, params)
	delete(settings, "application_name") // to which a pooler may add
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		var have sql.NullString
		if err := q.QueryRow(ctx, `SELECT current_setting($1, true)`, name).Scan(&have); err != nil {
			return err
		} else if !have.Valid { // it was meant for the pooler
			continue
		}
		var want string // as the server spells it
		if err := q.QueryRow(ctx, `SELECT set_config($1, $2, true)`, name, settings[name]).Scan(&want); err != nil {
			return err
		} else if want != have.String {
			return fmt.Errorf("the connection pooler drops %s, which is %q and not %q; set it with ALTER ROLE ... SET, and take it out of the URL", name, have.String, want)
		}
	}
	return nil
}

package db_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/testenv"
)

func opening(t *testing.T, url string) error {
	d, err := db.Open(t.Context(), db.Options{URL: url})
	if err != nil {
		return err
	}
	return d.Close()
}

// wantSync writes in every way, and checks synchronous_commit as each commit finds it.
func wantSync(t *testing.T, d *db.DB, want string) {
	t.Helper()
	ctx := t.Context()
	_, err := d.Exec(ctx, `CREATE TABLE IF NOT EXISTS commits (want TEXT);
		CREATE OR REPLACE FUNCTION check_sync() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			ASSERT current_setting('synchronous_commit') = NEW.want, current_setting('synchronous_commit'); RETURN NULL; END $$;
		DROP TRIGGER IF EXISTS at_commit ON commits;
		CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON commits INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION check_sync()`)
	must(t, err)
	_, withArguments := d.Exec(ctx, `INSERT INTO commits VALUES ($1)`, want)
	_, without := d.Exec(ctx, `INSERT INTO commits VALUES ('`+want+`')`)
	must(t, errors.Join(withArguments, without, d.Write(ctx, func(tx *db.Tx) error {
		_, err := tx.Exec(ctx, `INSERT INTO commits VALUES ($1)`, want)
		return err
	})))
	_, err = d.Exec(ctx, `INSERT INTO commits VALUES ($1)`, "a commit that fails")
	wantError(t, err, want)
}

func TestPostgresAcknowledgesOnlyWhatIsOnDisk(t *testing.T) {
	t.Parallel()
	for configured, want := range map[string]string{"off": "on", "local": "local", "remote_apply": "remote_apply"} {
		wantSync(t, testenv.Open(t, db.Options{URL: testenv.PostgresURL(t) + "&synchronous_commit=" + configured}), want)
	}

	server := testenv.StartPostgres(t)
	url := server.NewDatabase(t)
	running := testenv.Open(t, db.Options{URL: url})
	server.Set(t, "synchronous_commit", "off")
	wantSync(t, running, "on")
	wantSync(t, testenv.Open(t, db.Options{URL: testenv.BehindPgBouncer(t, url, "server_reset_query_always = 1")}), "on")
}

func TestPgBouncerNeedsNoSetting(t *testing.T) {
	t.Parallel()
	for _, options := range []string{"", "&default_query_exec_mode=exec", "&default_query_exec_mode=simple_protocol",
		"&default_query_exec_mode=describe_exec", "&statement_cache_capacity=0&description_cache_capacity=0"} {
		url, ctx := testenv.BehindPgBouncer(t, testenv.PostgresURL(t), "default_pool_size = 3")+options, t.Context()
		var replicas errgroup.Group
		for i := range 6 {
			replicas.Go(func() error {
				d, err := db.Open(ctx, db.Options{URL: url})
				if err != nil {
					return err
				}
				defer d.Close()
				return errors.Join(d.Migrate(ctx, items), insert(ctx, d, fmt.Sprint(i)), d.Ping(ctx),
					d.QueryRow(ctx, `SELECT n FROM items WHERE name = $1`, fmt.Sprint(i)).Scan(new(any)),
					d.Write(ctx, func(tx *db.Tx) error { return errors.Join(tx.Lock(ctx, "a"), insert(ctx, tx, fmt.Sprint("locked", i))) }))
			})
		}
		if err := replicas.Wait(); err != nil {
			t.Fatalf("with %q: %v", options, err)
		}
		d := testenv.Open(t, db.Options{URL: url})
		wantItems(t, d, 12)
		wantNumber(t, d, `SELECT count(*) FROM pg_prepared_statements`, 0)
	}

	direct := testenv.Open(t, db.Options{URL: testenv.PostgresURL(t)})
	wantNumber(t, direct, `SELECT least(count(*), 1) FROM pg_prepared_statements`, 1)
}

func TestPgBouncerThatCannotDoAsAskedIsRefused(t *testing.T) {
	t.Parallel()
	url := testenv.PostgresURL(t)
	wantError(t, opening(t, testenv.BehindPgBouncer(t, url, "pool_mode = statement")), "statement pooling")
	wantError(t, opening(t, testenv.BehindPgBouncer(t, url)+"&search_path=muster"), "search_path")

	ignoring := testenv.BehindPgBouncer(t, url, "ignore_startup_parameters = search_path, options, synchronous_commit, lock_timeout")
	for options, name := range map[string]string{
		"&search_path=muster": "search_path", "&synchronous_commit=remote_apply": "synchronous_commit",
		"&options=-c%20search_path%3Dmuster": "search_path", "&options=-clock_timeout%3D0%20--search-path%3Dmuster": "search_path",
	} {
		wantError(t, opening(t, ignoring+options), "pooler drops "+name)
	}
	must(t, opening(t, ignoring+"&lock_timeout=0s&application_name=muster&timezone=Europe/Paris"))
}

func TestOnlyAWritableServerIsUsed(t *testing.T) {
	t.Parallel()
	primary, ctx := testenv.StartPostgres(t), t.Context()
	url := primary.NewDatabase(t)
	standby := primary.StartStandby(t)
	d := testenv.Open(t, db.Options{URL: standby.Before(url)}, items)
	must(t, insert(ctx, testenv.Open(t, db.Options{URL: standby.Before(url) + "&target_session_attrs=any"}), "a"))
	wantError(t, opening(t, standby.Before(url)+"&target_session_attrs=prefer-standby"), "target_session_attrs")

	primary.Stop()
	wantError(t, opening(t, standby.Before(url)), "standby or is set read-only")
	for range 2 { // the first may meet the old connection
		if d.Ping(ctx) == nil || d.QueryRow(ctx, `SELECT count(*) FROM items`).Scan(new(int)) == nil {
			t.Error("a standby was read from")
		}
	}

	// It has no standby of its own yet, so it answers reads and commits nothing.
	standby.Promote(t)
	wantItems(t, d, 1)
	waiting, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	wantError(t, d.Ping(waiting), "synchronous standby")

	primary.Follow(t, standby)
	must(t, errors.Join(insert(ctx, d, "b"), d.Ping(ctx)))
}

func TestAServerThatTurnsReadOnlyLosesEveryConnection(t *testing.T) {
	t.Parallel()
	server, ctx := testenv.StartPostgres(t), t.Context()
	url := server.NewDatabase(t)
	for _, notice := range []func(*db.DB) error{func(d *db.DB) error { return d.Ping(ctx) }, func(d *db.DB) error { return insert(ctx, d, "a") }} {
		d := testenv.Open(t, db.Options{URL: url}, items)
		must(t, d.Read(ctx, func(db.Querier) error { return d.Ping(ctx) })) // leaves two connections
		server.Set(t, "default_transaction_read_only", "on")
		wantError(t, notice(d), "read-only")
		wantError(t, d.QueryRow(ctx, `SELECT 1`).Scan(new(int)), "read-only")
		server.Set(t, "default_transaction_read_only", "off")
		must(t, d.Ping(ctx))
	}
}

func TestAnEncodingThatWouldRefuseSomeNamesIsRefused(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	in := func(encoding string) string { return server.NewDatabase(t, "TEMPLATE template0 ENCODING", encoding) }
	latin := in("LATIN1")
	wantError(t, opening(t, latin), "LATIN1")
	wantError(t, opening(t, in("EUC_JP")), "EUC_JP")
	wantError(t, opening(t, server.NewDatabase(t)+"&client_encoding=WIN1252"), "client_encoding")

	// These keep bytes as they come, so an installation that is there already goes on.
	testenv.Open(t, db.Options{URL: latin, OnlyReading: true}, items)
	wantError(t, opening(t, latin+"&client_encoding=UTF8"), "LATIN1")
	for _, url := range []string{latin, in("SQL_ASCII")} {
		const name = "Łukasz 山田 🙂"
		d, got := testenv.Open(t, db.Options{URL: url}, items), ""
		must(t, insert(t.Context(), d, name))
		if must(t, d.QueryRow(t.Context(), `SELECT name FROM items`).Scan(&got)); got != name {
			t.Errorf("%q came back as %q", name, got)
		}
	}
}

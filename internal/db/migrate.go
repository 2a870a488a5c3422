package db

import (
	"context"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// Schema is one package's tables. FS holds its migrations, 00001_name.sql and on,
// in any folder. In them /*sqlite: ... */ and /*postgres: ... */ apply to one engine.
type Schema struct {
	Name string
	FS   fs.FS
}

// Migrate brings the schemas up to date in one transaction: replicas that start
// together migrate once, and an upgrade that fails changes nothing. It refuses a
// database that a newer version has migrated.
func (d *DB) Migrate(ctx context.Context, schemas ...Schema) error {
	return d.Write(ctx, func(tx *Tx) error { return tx.Migrate(ctx, schemas...) })
}

// Migrate is DB.Migrate within a larger transaction.
func (tx *Tx) Migrate(ctx context.Context, schemas ...Schema) error {
	for _, s := range schemas {
		steps, err := s.steps()
		if err != nil {
			return err
		}
		if err := tx.migrate(ctx, s, len(steps)); err != nil {
			return err
		}
	}
	return nil
}

// LockSchema keeps other processes from migrating until the transaction ends.
func (tx *Tx) LockSchema(ctx context.Context) error { return tx.Lock(ctx, "schema") }

// MigrateTo brings a new database to the given versions, as an older binary would have.
func (tx *Tx) MigrateTo(ctx context.Context, schemas []Schema, versions map[string]int) error {
	for name := range versions {
		if !slices.ContainsFunc(schemas, func(s Schema) bool { return s.Name == name }) {
			return fmt.Errorf("the data is from a newer idp: this binary has no schema %q; run the newer version", name)
		}
	}
	for _, s := range schemas {
		if err := tx.migrate(ctx, s, versions[s.Name]); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) migrate(ctx context.Context, s Schema, version int) error {
	steps, err := s.steps()
	if err != nil {
		return err
	}
	if err := tx.LockSchema(ctx); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `CREATE TABLE IF NOT EXISTS schema_versions (name TEXT NOT NULL PRIMARY KEY, version BIGINT NOT NULL)`); err != nil {
		return err
	}
	versions, err := tx.engine.versions(ctx, tx)
	if err != nil {
		return err
	}
	current := versions[s.Name]
	if needed := max(current, version); needed > len(steps) {
		return fmt.Errorf("the data is from a newer idp: its %s schema is at version %d and this binary knows %d; "+
			"run the newer version, or restore a backup made before the upgrade", s.Name, needed, len(steps))
	}
	for ; current < version; current++ {
		if _, err := tx.Exec(ctx, tx.engine.dialect(steps[current])); err != nil {
			return fmt.Errorf("migrating %s to version %d: %w", s.Name, current+1, err)
		}
		if _, err := tx.Exec(ctx, `INSERT INTO schema_versions (name, version) VALUES ($1, $2)
			ON CONFLICT (name) DO UPDATE SET version = excluded.version`, s.Name, current+1); err != nil {
			return err
		}
	}
	return nil
}

// Versions returns the version of every schema that q, a transaction of this
// database, can see. There are none in a database that was never migrated.
func (d *DB) Versions(ctx context.Context, q Querier) (map[string]int, error) {
	return d.engine.versions(ctx, q)
}

func (e *engine) versions(ctx context.Context, q Querier) (map[string]int, error) {
	var installed bool
	if err := q.QueryRow(ctx, e.installed).Scan(&installed); err != nil || !installed {
		return nil, err
	}
	versions := map[string]int{}
	err := Each(ctx, q, `SELECT name, version FROM schema_versions`, nil, func(r Row) error {
		var name string
		var version int
		err := r.Scan(&name, &version)
		versions[name] = version
		return err
	})
	return versions, err
}

func (s Schema) steps() ([]string, error) {
	var steps []string
	err := fs.WalkDir(s.FS, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".sql" {
			return err
		}
		if want := fmt.Sprintf("%05d_", len(steps)+1); !strings.HasPrefix(path.Base(name), want) {
			return fmt.Errorf("migration %s of %s is out of sequence: its name must start with %s", name, s.Name, want)
		}
		text, err := fs.ReadFile(s.FS, name)
		steps = append(steps, string(text))
		return err
	})
	return steps, err
}

var (
	engineOnly = regexp.MustCompile(`(?s)/\*(sqlite|postgres):(.*?)\*/`)
	bytea      = regexp.MustCompile(`\bBYTEA\b`)
)

func (e *engine) dialect(migration string) string {
	if e == sqliteEngine {
		// SQLite would give a type it does not know numeric affinity.
		migration = bytea.ReplaceAllString(migration, "BLOB")
	}
	return engineOnly.ReplaceAllStringFunc(migration, func(comment string) string {
		if parts := engineOnly.FindStringSubmatch(comment); parts[1] == e.name {
			return parts[2]
		}
		return ""
	})
}

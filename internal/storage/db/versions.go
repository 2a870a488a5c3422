package db

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// CheckKnown refuses a database, as q sees it, that a newer version has migrated: one
// with a schema that is not among these, or with a higher version of one that is.
func (d *DB) CheckKnown(ctx context.Context, q Querier, schemas []Schema) error {
	names, err := d.engine.schemaNames(ctx, q)
	if err != nil {
		return err
	}
	// Names come first, since nothing is known of an unknown schema's table.
	for _, name := range names {
		if !knows(schemas, name) {
			return errUnknownSchema(name)
		}
	}
	versions, err := d.engine.versions(ctx, q)
	for _, s := range schemas {
		err = cmp.Or(err, s.checkKnown(versions[s.Name]))
	}
	return err
}

// Behind reports whether a database with these versions has a migration to come.
func Behind(versions map[string]int, schemas []Schema) bool {
	return slices.ContainsFunc(schemas, func(s Schema) bool {
		latest, _ := s.latest() // CheckKnown reports a fault
		return versions[s.Name] < latest
	})
}

func knows(schemas []Schema, name string) bool {
	return slices.ContainsFunc(schemas, func(s Schema) bool { return s.Name == name })
}

func errNewer(format string, args ...any) error {
	return fmt.Errorf("the data is from a newer idp: %s; run the newer version, or restore a backup made before the upgrade", fmt.Sprintf(format, args...))
}

func errUnknownSchema(name string) error { return errNewer("this binary has no schema %q", name) }

func (s Schema) checkKnown(version int) error {
	latest, err := s.latest()
	if err == nil && version > latest {
		return errNewer("its %s schema is at version %d and this binary knows %d", s.Name, version, latest)
	}
	return err
}

// Versions returns the version of every schema that q, a transaction of this
// database, can see. There are none in a database that was never migrated.
func (d *DB) Versions(ctx context.Context, q Querier) (map[string]int, error) {
	return d.engine.versions(ctx, q)
}

func (e *engine) schemaNames(ctx context.Context, q Querier) (names []string, err error) {
	err = Each(ctx, q, e.tables, nil, func(r Row) error {
		var table string
		err := r.Scan(&table)
		if name, ok := strings.CutPrefix(table, versionTable); ok {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

func (e *engine) versions(ctx context.Context, q Querier) (map[string]int, error) {
	names, err := e.schemaNames(ctx, q)
	if err != nil {
		return nil, err
	}
	versions := map[string]int{}
	for _, name := range names {
		var version int
		if err := q.QueryRow(ctx, "SELECT max(version_id) FROM "+versionTable+name).Scan(&version); err != nil {
			return nil, err
		}
		versions[name] = version
	}
	return versions, nil
}

// latest allows no gap in the numbers, so that a version names one set of tables for ever.
func (s Schema) latest() (int, error) {
	files, err := fs.ReadDir(s.FS, migrationsDir)
	for i, f := range files {
		if want := fmt.Sprintf("%05d_", i+1); !strings.HasPrefix(f.Name(), want) {
			return 0, fmt.Errorf("migration %s of %s is out of sequence: its name must start with %s", f.Name(), s.Name, want)
		}
	}
	return len(files), err
}

package db

import (
	"context"
	"fmt"
	"strings"
)

// Type is a column's type, by the name it has in migrations.
type Type string

// The types that both engines store alike.
const (
	Text    Type = "TEXT"
	Integer Type = "BIGINT"
	Bytes   Type = "BYTEA"
)

// Column describes a column.
type Column struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
}

// Table describes a table.
type Table struct {
	Name    string   `json:"name"`
	Columns []Column `json:"columns"`
}

// Tables lists the tables that q, a transaction of this database, can see.
func (d *DB) Tables(ctx context.Context, q Querier) ([]Table, error) {
	var tables []Table
	err := Each(ctx, q, d.engine.columns, nil, func(r Row) error {
		var table, column, declared string
		if err := r.Scan(&table, &column, &declared); err != nil {
			return err
		}
		kind := Type(strings.ToUpper(declared))
		switch kind {
		case Text, Integer, Bytes:
		case "BLOB":
			kind = Bytes
		default:
			return fmt.Errorf("column %q of table %q has the type %s, which Muster does not use: "+
				"give Muster a database or schema of its own", column, table, declared)
		}
		if len(tables) == 0 || tables[len(tables)-1].Name != table {
			tables = append(tables, Table{Name: table})
		}
		last := &tables[len(tables)-1]
		last.Columns = append(last.Columns, Column{column, kind})
		return nil
	})
	return tables, err
}

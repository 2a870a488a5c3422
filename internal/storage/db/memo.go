package db

import (
	"context"

	lru "github.com/hashicorp/golang-lru/v2"
)

// A Memo spares a read whose answer cannot have changed. It asks SQLite at every use whether anything
// has been committed since, by any process, so it gives exactly what the read would. It is safe for
// concurrent use. On PostgreSQL, where asking would cost as much as reading, it keeps nothing.
//
// The read must depend on its key and the database alone, and on no table that ExecUnsynced writes.
type Memo[K comparable, V any] struct {
	db      *DB
	entries *lru.Cache[K, remembered[V]]
}

type remembered[V any] struct {
	version int64
	value   V
}

// NewMemo returns a Memo of at most size answers.
func NewMemo[K comparable, V any](d *DB, size int) Memo[K, V] {
	entries, _ := lru.New[K, remembered[V]](size) // fails only for a size under 1
	return Memo[K, V]{d, entries}
}

// Get returns what read would, which must not be changed, since other callers may have it too. An error is not kept.
func (m Memo[K, V]) Get(ctx context.Context, key K, read func() (V, error)) (V, error) {
	version, known := m.db.unsynced.version() // first, so that a commit during the read leaves it out of date
	if !known || ctx.Err() != nil {
		return read()
	} else if e, ok := m.entries.Get(key); ok && e.version == version {
		return e.value, nil
	}
	value, err := read()
	if err == nil {
		m.entries.Add(key, remembered[V]{version, value})
	}
	return value, err
}

package sqlstore

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/storage/db"
)

// readBatches are how many paths one query reads. Few sizes mean few prepared statements.
var readBatches = []int{1, 8, 64}

// recordQueries are unions of point reads. Given an IN list and no statistics on a
// contract, PostgreSQL would read all of its rows for every batch.
var recordQueries = func() map[int]string {
	queries := map[int]string{}
	for _, size := range readBatches {
		reads := make([]string, size)
		for i := range reads {
			reads[i] = fmt.Sprintf(`SELECT path, changed, below, substr(value, 1, $1) FROM contract_state WHERE contract = $2 AND path = $%d`, i+3)
		}
		queries[size] = strings.Join(reads, " UNION ALL ")
	}
	return queries
}()

// Records implements ledger.Store.
func (s Store) Records(ctx context.Context, paths []rules.Path, maxBytes int) ([]ledger.Record, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	sorted := make([]string, len(paths))
	for i, p := range paths {
		sorted[i] = p.String()
	}
	slices.Sort(sorted)
	backlog, err := s.backlogAt(ctx, sorted)
	if err != nil {
		return nil, err
	}
	found := map[string]ledger.Record{}
	for batch := range slices.Chunk(sorted, slices.Max(readBatches)) {
		i, _ := slices.BinarySearch(readBatches, len(batch))
		size := readBatches[i]
		args := append(make([]any, 0, size+2), maxBytes+1, s.num)
		for _, path := range batch {
			args = append(args, path)
		}
		for range size - len(batch) {
			args = append(args, "") // no path is empty
		}
		err := db.Each(ctx, s.q, recordQueries[size], args, func(row db.Row) error {
			var path string
			var r ledger.Record
			err := row.Scan(&path, &r.Changed, &r.Below, (*[]byte)(&r.Value))
			found[path] = r
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	for _, p := range backlog {
		if r := found[p.path]; r.Changed < p.seq {
			found[p.path] = ledger.Record{Value: p.value[:min(len(p.value), maxBytes+1)], Changed: p.seq, Below: r.Below}
		}
	}
	records := make([]ledger.Record, len(paths))
	for i, p := range paths {
		records[i] = found[p.String()]
	}
	return records, nil
}

// Get implements ledger.Store.
func (s Store) Get(ctx context.Context, paths ...rules.Path) ([]json.RawMessage, error) {
	return ledger.ValuesOf(s.Records(ctx, paths, commit.MaxBytes))
}

// subtree returns the open range of the paths strictly below p: "0" is the byte after "/".
func subtree(p rules.Path) (after, before string) { return p.String() + "/", p.String() + "0" }

// Scan implements ledger.Store.
func (s Store) Scan(ctx context.Context, below rules.Path, visit func(commit.Write) error) error {
	after, before := subtree(below)
	for more := true; more; {
		var page []commit.Write
		var err error
		if page, more, err = s.page(ctx, after, before, MaxPageItems); err != nil {
			return err
		}
		for _, w := range page {
			if err := visit(w); err != nil {
				return err
			}
			after = w.Path.String()
		}
	}
	return nil
}

// ValuesBelow returns a page of the values strictly below root whose paths sort after a cursor, and whether there are more.
func (s Store) ValuesBelow(ctx context.Context, root rules.Path, after string, limit int) ([]commit.Write, bool, error) {
	from, to := subtree(root)
	return s.page(ctx, max(from, after), to, limit)
}

// page returns the first values in an open range of paths, and whether there are more.
func (s Store) page(ctx context.Context, after, before string, limit int) ([]commit.Write, bool, error) {
	limit = pageItems(limit)
	backlog, err := s.backlogIn(ctx, after, before, limit+1)
	if err != nil {
		return nil, false, err
	}
	filed, more, err := s.filedPage(ctx, after, before, limit)
	if err != nil {
		return nil, false, err
	} else if more { // beyond these, the next path may be in either table
		backlog = slices.DeleteFunc(backlog, func(p post) bool { return p.path > filed[len(filed)-1].path })
	}
	var page []commit.Write
	size := 0
	for _, p := range latest(append(filed, backlog...)) {
		if size += len(p.path) + len(p.value); len(page) == limit || len(page) > 0 && size > MaxPageBytes {
			return page, true, nil
		}
		path, err := rules.ParsePath(p.path)
		if err != nil {
			return nil, false, err
		}
		page = append(page, commit.Write{Path: path, Value: p.value})
	}
	return page, more, nil
}

// filedPage is page for contract_state alone.
func (s Store) filedPage(ctx context.Context, after, before string, limit int) (page []post, more bool, err error) {
	// Sizes come first, because PostgreSQL sends every row it selects.
	sizes := `SELECT length(path) + length(value) FROM contract_state
		WHERE contract = $1 AND path > $2 AND path < $3 AND value IS NOT NULL ORDER BY path LIMIT $4`
	if limit, more, err = fitPage(ctx, s.q, sizes, limit, s.num, after, before); err != nil {
		return nil, false, err
	}
	err = db.Each(ctx, s.q, `SELECT path, changed, value FROM contract_state
		WHERE contract = $1 AND path > $2 AND path < $3 AND value IS NOT NULL ORDER BY path LIMIT $4`,
		[]any{s.num, after, before, limit}, func(row db.Row) error {
			var p post
			err := row.Scan(&p.path, &p.seq, &p.value)
			page = append(page, p)
			return err
		})
	return page, more, err
}

func pageItems(limit int) int {
	if limit <= 0 {
		return DefaultPageItems
	}
	return min(limit, MaxPageItems)
}

// fitPage says how many items make a page, and whether more follow. The query
// selects their sizes in order, and takes a LIMIT as its last argument.
func fitPage(ctx context.Context, q db.Querier, sizes string, limit int, args ...any) (items int, more bool, err error) {
	limit = pageItems(limit)
	total := 0
	err = db.Each(ctx, q, sizes, append(args, limit+1), func(row db.Row) error {
		var size int
		err := row.Scan(&size)
		total += size
		if more = items == limit || items > 0 && total > MaxPageBytes; !more {
			items++
		}
		return err
	})
	return items, more, err
}

// AnyBelow implements ledger.Store.
func (s Store) AnyBelow(ctx context.Context, path rules.Path) (bool, error) {
	after, before := subtree(path)
	if backlog, err := s.backlogIn(ctx, after, before, 1); err != nil || len(backlog) > 0 {
		return err == nil, err
	}
	return db.Found(s.q.QueryRow(ctx, `SELECT 1 FROM contract_state
		WHERE contract = $1 AND path > $2 AND path < $3 AND value IS NOT NULL LIMIT 1`, s.num, after, before).Scan(new(int)))
}

// SeqOf implements ledger.Store.
func (s Store) SeqOf(ctx context.Context, commit commit.ID) (seq int64, err error) {
	_, err = db.Found(s.q.QueryRow(ctx, `SELECT seq FROM contract_log WHERE contract = $1 AND commit_id = $2`, s.num, commit[:]).Scan(&seq))
	return seq, err
}

func (s Store) keyFiles(ctx context.Context) (files ledger.KeyFiles, err error) {
	err = db.Each(ctx, s.q, `SELECT path, public_key FROM contract_keys WHERE contract = $1`, []any{s.num}, func(row db.Row) error {
		var path string
		var f ledger.KeyFile
		err := row.Scan(&path, (*commit.ID)(&f.Key))
		if err == nil {
			f.Path, err = rules.ParsePath(path)
		}
		files = append(files, f)
		return err
	})
	files.Sort()
	return files, err
}

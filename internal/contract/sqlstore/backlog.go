package sqlstore

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/storage/db"
)

// An import posts at random paths, so each of its commits would rewrite a page of contract_state for
// nearly every post. Such posts are appended to contract_backlog instead, in the same transaction, and
// filed later in order of path. Every read sees both tables, and takes the later entry's value. A delete
// first files what it could touch, so nothing in the backlog has been deleted.

const (
	// WideCommit is how many small posts a commit needs for them to go to the backlog.
	WideCommit = 2000

	smallPost    = 512 // bytes of path and value
	postsInSpan  = 100
	spansAtOnce  = 200 // are filed together, which bounds the memory and the time under the lock
	beyondPaths  = "0" // sorts after every path
	spanIsStored = ` FROM contract_backlog WHERE contract = $1 AND first_path = $2 AND last_path = $3 AND seq = $4`
)

// A post is a value as one entry wrote it. Without a value it marks a deletion.
type post struct {
	path  string
	seq   int64
	value []byte
}

// latest puts posts in order of path, and keeps the last that was made at each.
func latest(posts []post) []post {
	slices.SortFunc(posts, func(a, b post) int { return cmp.Or(strings.Compare(a.path, b.path), cmp.Compare(b.seq, a.seq)) })
	return slices.CompactFunc(posts, func(a, b post) bool { return a.path == b.path })
}

// A span is a row of the backlog: neighbouring posts of one entry.
type span struct {
	first, last string
	seq         int64
}

// divert appends a wide commit's posts to the backlog, and returns the writes that are left for contract_state.
func (s Store) divert(ctx context.Context, e ledger.Entry, d ledger.Delta) ([]commit.Write, error) {
	if len(d.Cleared) > 0 || len(d.Writes) < WideCommit {
		return d.Writes, s.fileBelow(ctx, d.Cleared)
	}
	size := func(w commit.Write) int { return len(w.Path.String()) + len(w.Value) }
	small := slices.DeleteFunc(slices.Clone(d.Writes), func(w commit.Write) bool { return size(w) > smallPost })
	if len(small) < WideCommit {
		return d.Writes, nil
	}
	spans := slices.Collect(slices.Chunk(small, postsInSpan))
	err := s.tx().InsertRows(ctx, `INSERT INTO contract_backlog (contract, first_path, last_path, seq, at, posts)`, "", len(spans), func(i int) []any {
		writes := spans[i]
		lines := make([]byte, 0, len(writes)*(size(writes[0])+2))
		for _, w := range writes { // no path has a control character, nor does canonical JSON
			lines = append(append(append(append(lines, w.Path.String()...), '\t'), w.Value...), '\n')
		}
		return []any{s.num, writes[0].Path.String(), writes[len(writes)-1].Path.String(), e.Seq, e.Time.Unix(), lines}
	})
	return slices.DeleteFunc(slices.Clone(d.Writes), func(w commit.Write) bool { return size(w) <= smallPost }), err
}

// spans returns the first of those that reach into a closed range of paths, in order of their first paths.
func (s Store) spans(ctx context.Context, from, to string, limit int) (spans []span, err error) {
	err = db.Each(ctx, s.q, `SELECT first_path, last_path, seq FROM contract_backlog WHERE contract = $1 AND first_path <= $2 AND last_path >= $3
		ORDER BY first_path LIMIT $4`, []any{s.num, to, from, limit}, func(row db.Row) error {
		var sp span
		err := row.Scan(&sp.first, &sp.last, &sp.seq)
		spans = append(spans, sp)
		return err
	})
	return spans, err
}

// appendPosts appends those of a span that keep picks. A span that has been filed has none.
func (s Store) appendPosts(ctx context.Context, posts []post, sp span, keep func(path string) bool) ([]post, error) {
	var lines []byte
	_, err := db.Found(s.q.QueryRow(ctx, `SELECT posts`+spanIsStored, s.num, sp.first, sp.last, sp.seq).Scan(&lines))
	for line := range bytes.Lines(lines) {
		name, value, _ := bytes.Cut(line, []byte("\t"))
		if len(value) < 2 {
			return nil, errors.New("a contract's stored backlog is damaged")
		} else if path := string(name); keep(path) {
			posts = append(posts, post{path, sp.seq, bytes.Clone(value[:len(value)-1])})
		}
	}
	return posts, err
}

// file moves spans to contract_state.
func (s Store) file(ctx context.Context, spans []span) (err error) {
	posts := make([]post, 0, len(spans)*postsInSpan)
	for _, sp := range spans {
		if posts, err = s.appendPosts(ctx, posts, sp, func(string) bool { return true }); err != nil {
			return err
		}
		if _, err := s.q.Exec(ctx, `DELETE`+spanIsStored, s.num, sp.first, sp.last, sp.seq); err != nil {
			return err
		}
	}
	posts = latest(posts)
	return s.putValues(ctx, len(posts), func(i int) post { return posts[i] })
}

// fileBelow files every span that could have a post at or below one of these paths.
func (s Store) fileBelow(ctx context.Context, paths []rules.Path) error {
	if len(paths) == 0 {
		return nil
	}
	spans, err := s.spans(ctx, paths[0].String(), beyondPaths, math.MaxInt32)
	spans = slices.DeleteFunc(spans, func(sp span) bool {
		return !slices.ContainsFunc(paths, func(p rules.Path) bool {
			return p.String() <= sp.last && (sp.first <= p.String() || strings.HasPrefix(sp.first, p.String()))
		})
	})
	for some := range slices.Chunk(spans, spansAtOnce) {
		if err == nil {
			err = s.file(ctx, some)
		}
	}
	return err
}

// FileBacklog moves some of the backlog to the state, and reports whether there may be more. The lock must be held.
func (s Store) FileBacklog(ctx context.Context) (more bool, err error) {
	spans, err := s.spans(ctx, "", beyondPaths, spansAtOnce)
	if err != nil {
		return false, err
	}
	return len(spans) == spansAtOnce, s.file(ctx, spans)
}

// Backlogged returns the contracts whose backlog has not grown since quiet, or began before overdue.
func Backlogged(ctx context.Context, q db.Querier, quiet, overdue time.Time) (ids []commit.ID, err error) {
	err = db.Each(ctx, q, `SELECT id FROM contracts WHERE num IN
		(SELECT contract FROM contract_backlog GROUP BY contract HAVING max(at) < $1 OR min(at) < $2)`, []any{quiet.Unix(), overdue.Unix()}, func(row db.Row) error {
		ids = append(ids, commit.ID{})
		return row.Scan(&ids[len(ids)-1])
	})
	return ids, err
}

// backlogAt returns the backlog's posts at any of some sorted paths. Call it before reading
// contract_state: without a snapshot, a span that is filed meanwhile is then seen twice, rather than never.
func (s Store) backlogAt(ctx context.Context, paths []string) (found []post, err error) {
	spans, err := s.spans(ctx, paths[0], paths[len(paths)-1], math.MaxInt32)
	for _, sp := range spans {
		if i, _ := slices.BinarySearch(paths, sp.first); err == nil && paths[i] <= sp.last {
			found, err = s.appendPosts(ctx, found, sp, func(path string) bool { _, wanted := slices.BinarySearch(paths, path); return wanted })
		}
	}
	return found, err
}

// backlogIn returns the backlog's first posts in an open range of paths, up to limit. Call it first, as backlogAt.
func (s Store) backlogIn(ctx context.Context, after, before string, limit int) (first []post, err error) {
	spans, err := s.spans(ctx, after, before, math.MaxInt32)
	for _, sp := range spans {
		full := len(first) == limit
		if err != nil || full && sp.first > first[limit-1].path {
			break
		}
		first, err = s.appendPosts(ctx, first, sp, func(path string) bool {
			return path > after && path < before && (!full || path <= first[limit-1].path)
		})
		first = latest(first)
		first = first[:min(len(first), limit)]
	}
	return first, err
}

package sqlstore

import (
	"context"
	"embed"
	"hash"
	"strconv"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

//go:embed migrations
var migrations embed.FS

// Schema is the tables of every client's groups.
var Schema = db.Schema{Name: "membership", FS: migrations}

// Limits of the store.
const (
	MaxGroups = 1000 // of one client
)

// Store is the server's store, for one goroutine and at most one transaction.
type Store struct {
	q      db.Querier
	client string
	cache  *TileCache
	post   Post

	known    map[memberKey]group.Member // spares a large commit from looking each leaf up three times
	profiles map[string]*StagedProfile  // by hash: those of a commit that is being drafted

	nameKey []byte
	nameMAC hash.Hash
	scratch []byte
	holders map[int64][]int64 // of the names that have been looked up

	hasPeople *bool                          // once it is known
	changes   map[string]format.PersonChange // by id: of the commit that is being carried out
}

// Open returns the store of a client's groups as q sees them. It reads nothing.
func Open(q db.Querier, clientID string, tiles *TileCache) *Store {
	return &Store{q: q, client: clientID, cache: tiles}
}

// tx panics outside a transaction: every write happens under a contract's lock.
func (s *Store) tx() *db.Tx { return s.q.(*db.Tx) }

func (s *Store) exec(ctx context.Context, query string, args ...any) error {
	_, err := s.q.Exec(ctx, query, args...)
	return err
}

func unixTime(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }

// flag is a bool as both engines store it.
func flag(b bool) int {
	if b {
		return 1
	}
	return 0
}

// inBatches runs a statement that ends in IN, with args and then each of n
// values. Lists come in two lengths, so that their prepared statements are
// reused. visit is nil for a statement without rows.
func (s *Store) inBatches(ctx context.Context, query string, args []any, n int, value func(i int) any, visit func(db.Row) error) error {
	if n == 0 {
		return nil
	}
	size := 64
	if n == 1 {
		size = 1
	}
	marks := make([]string, size)
	for i := range marks {
		marks[i] = "$" + strconv.Itoa(len(args)+i+1)
	}
	query += " (" + strings.Join(marks, ",") + ")"
	for first := 0; first < n; first += size {
		all := append(make([]any, 0, len(args)+size), args...)
		for i := range size {
			all = append(all, value(min(first+i, n-1)))
		}
		var err error
		if visit == nil {
			err = s.exec(ctx, query, all...)
		} else {
			err = db.Each(ctx, s.q, query, all, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func keyOrNull(key *rules.Key) any {
	if key == nil {
		return nil
	}
	return key[:]
}

func optionalKey(stored []byte) *rules.Key {
	if stored == nil {
		return nil
	}
	var key rules.Key
	copy(key[:], stored)
	return &key
}

// Adopt does nothing: the database has what a reset carries over.
func (*Store) Adopt(string, *group.Carried) error { return nil }

// AdoptPeople does nothing, as Adopt does.
func (*Store) AdoptPeople(*group.CarriedPeople) error { return nil }

// FinishAdopting does nothing, as Adopt does.
func (*Store) FinishAdopting() error { return nil }

package proof

import (
	"context"
	"net/http"
	"runtime"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

const (
	// cachedBuckets of a million-leaf group make 12 MB, and cachedLists at most 9 MB.
	cachedBuckets = 64
	cachedLists   = 16
	// MaxPendingBuckets is how many requests may wait for a list, a sample or a bucket to be built. One more is refused with a 503.
	MaxPendingBuckets = 256
)

// crowds bounds what strangers can make the server do. A bucket or a sample reads
// a tile for almost every leaf in it, so at most half the cores build them.
type crowds struct {
	lists    *lru.Cache[field.Element, []byte]
	buckets  *lru.Cache[bucketKey, page]
	builders chan struct{}
	pending  atomic.Int64
}

func newCrowds() *crowds {
	// These fail only for a size below 1.
	lists, _ := lru.New[field.Element, []byte](cachedLists)
	buckets, _ := lru.New[bucketKey, page](cachedBuckets)
	return &crowds{lists: lists, buckets: buckets, builders: make(chan struct{}, max(runtime.GOMAXPROCS(0)/2, 1))}
}

// inTurn waits for a builder's place, and then calls build within a snapshot.
func (s *Service) inTurn(ctx context.Context, name group.Group, build func(*sqlstore.Store) error) error {
	c := s.crowds
	defer c.pending.Add(-1)
	if c.pending.Add(1) > MaxPendingBuckets {
		return problem.New(http.StatusServiceUnavailable, "temporarily_unavailable", "too many buckets are being asked for; try again shortly")
	}
	select {
	case c.builders <- struct{}{}:
		defer func() { <-c.builders }()
		return s.opts.DB.Read(ctx, func(q db.Querier) error { return build(s.store(q, name.Client)) })
	case <-ctx.Done():
		return ctx.Err()
	}
}

// hosted returns a group whose current root has its tree here.
func hosted(ctx context.Context, store *sqlstore.Store, name group.Group) (*group.State, error) {
	g, err := store.Group(ctx, name.Purpose)
	switch {
	case err != nil:
		return nil, err
	case !g.HasRoot():
		return nil, group.ErrNoRoot(name)
	case g.Root.External:
		return nil, errNotHosted
	}
	return g, nil
}

// hostedAt also needs that root to be the one asked for. Of any other it says nothing, not even whether it ever was.
func hostedAt(ctx context.Context, store *sqlstore.Store, name group.Group, root field.Element) (*group.State, error) {
	g, err := hosted(ctx, store, name)
	if err == nil && g.Root.Hash != root {
		return nil, problem.Conflict("root_changed", "this is not the group's current root; read that again")
	}
	return g, err
}

// List returns the leaves of a group's current root, as [crowd.List.Bytes] writes them. That
// is what the root's buckets show between them, and no more. The result is shared: do not change it.
func (s *Service) List(ctx context.Context, name group.Group, root field.Element) ([]byte, error) {
	g, err := hostedAt(ctx, s.store(s.opts.DB, name.Client), name, root)
	if err != nil {
		return nil, err
	} else if g.Root.LeafCount > crowd.MaxList {
		return nil, problem.Conflict("group_too_large", "the root has more than %d leaves; ask for a sample, and then a bucket", crowd.MaxList)
	}
	list, built := s.crowds.lists.Get(root)
	if built {
		return list, nil
	}
	err = s.inTurn(ctx, name, func(store *sqlstore.Store) error {
		if list, built = s.crowds.lists.Get(root); built {
			return nil
		}
		g, err := hostedAt(ctx, store, name, root)
		if err != nil {
			return err
		}
		slots, err := crowd.ListOf(store.PassingTiles(ctx, g), root)
		if err == nil {
			list = slots.Bytes()
			s.crowds.lists.Add(root, list)
		}
		return err
	})
	return list, err
}

// Sample returns the paths by which a wallet checks the size of a group's current root.
func (s *Service) Sample(ctx context.Context, name group.Group, root field.Element, seed crowd.Seed) (sample merkle.Bucket, err error) {
	err = s.inTurn(ctx, name, func(store *sqlstore.Store) error {
		g, err := hostedAt(ctx, store, name, root)
		if err != nil {
			return err
		} else if g.Root.LeafCount <= crowd.MaxList {
			return problem.Conflict("group_too_small", "the root has at most %d leaves; ask for them all", crowd.MaxList)
		}
		sample, err = crowd.Sample(store.PassingTiles(ctx, g), crowd.Claim{Root: root, LeafCount: g.Root.LeafCount}, seed)
		return err
	})
	return sample, err
}

package proof

import (
	"context"

	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
)

// A Bucket holds the witnesses of the leaves of a root that are Number modulo Buckets, a page at a time.
type Bucket struct {
	RootID    string        `json:"root_id"`
	RootHash  field.Element `json:"root_hash"`
	LeafCount int           `json:"leaf_count"`
	Buckets   int           `json:"buckets"`
	Number    int           `json:"bucket"`
	page
}

type page struct {
	merkle.Bucket
	Next uint32 `json:"next,omitzero"` // the slot at which the next page begins, if there is one
}

type bucketKey struct {
	root   field.Element
	number int
	from   uint32
}

// Bucket returns a bucket of a group's current root, from a slot on. The number is taken
// modulo the count of buckets, which may have fallen since the caller saw a root.
func (s *Service) Bucket(ctx context.Context, name group.Group, number int, from uint32) (Bucket, error) {
	if number < 0 {
		return Bucket{}, problem.Invalid("invalid_request", "bucket cannot be negative")
	}
	b, g, err := s.cachedBucket(ctx, s.store(s.opts.DB, name.Client), name, number, from)
	if g == nil {
		return b, err
	}
	err = s.inTurn(ctx, name, func(store *sqlstore.Store) (err error) {
		if b, g, err = s.cachedBucket(ctx, store, name, number, from); g == nil {
			return err
		}
		slots, err := store.BucketSlots(ctx, g, b.Number, b.Buckets, from, crowd.PageLeaves+1)
		if err != nil {
			return err
		} else if len(slots) > crowd.PageLeaves {
			slots, b.Next = slots[:crowd.PageLeaves], slots[crowd.PageLeaves]
		}
		if b.Bucket, err = merkle.ProveMany(store.PassingTiles(ctx, g), b.RootHash, slots); err == nil {
			s.crowds.buckets.Add(bucketKey{b.RootHash, b.Number, from}, b.page)
		}
		return err
	})
	return b, err
}

// cachedBucket returns a group only if the bucket's witnesses have yet to be built from it.
func (s *Service) cachedBucket(ctx context.Context, store *sqlstore.Store, name group.Group, number int, from uint32) (Bucket, *group.State, error) {
	g, err := hosted(ctx, store, name)
	if err != nil {
		return Bucket{}, nil, err
	}
	n := merkle.Buckets(g.Root.LeafCount)
	b := Bucket{RootID: g.Root.ID, RootHash: g.Root.Hash, LeafCount: g.Root.LeafCount, Buckets: n, Number: number % n}
	var cached bool
	if b.page, cached = s.crowds.buckets.Get(bucketKey{b.RootHash, b.Number, from}); cached {
		return b, nil, nil
	}
	return b, g, nil
}

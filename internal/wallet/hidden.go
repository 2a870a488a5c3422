package wallet

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"strconv"

	muster "github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

// Nothing here falls back to a request that says more, whatever the server answers or claims to be too old for.

func (g Group) claim() crowd.Claim { return crowd.Claim{Root: g.RootHash, LeafCount: g.LeafCount} }

// bucketed reports whether finding a path in the group tells the server some bits of the leaf.
func (g Group) bucketed() bool { return g.LeafCount > crowd.MaxList }

// shrunkFrom reports whether the group hides a member among fewer than half as many as it did, from the site or from the server.
func (g Group) shrunkFrom(old Group) bool {
	return 2*g.LeafCount < old.LeafCount || 2*crowd.Size(g.LeafCount) < crowd.Size(old.LeafCount)
}

// fromCrowd finds the path without sending the leaf.
func (l *login) fromCrowd(ctx context.Context, p *place) error {
	find := l.fromList
	if p.bucketed() {
		find = l.fromBucket
	}
	path, err := find(ctx, p)
	switch code := muster.ErrorCode(err); {
	case code == "root_changed":
		return errStale
	case code == "not_found":
		return fmt.Errorf("%w: it is too old to hide you in the whole group", ErrCannotProve)
	case err != nil:
		return err
	case path != nil:
		p.path = *path
		return nil
	}
	// Asking the server why would name the leaf, so the wallet goes by what it remembers.
	var known groupNote
	found, err := l.groupNote(l.attempt.Issuer, p.Owner, p.Purpose).read(&known)
	switch {
	case !found:
		p.absence = NotAMember
	case known.Seen:
		p.absence = Removed
	default:
		p.absence = NotPublishedYet
	}
	return err
}

// fromList always fetches the whole list. Asking for less would say which list this wallet saw last.
func (l *login) fromList(ctx context.Context, p *place) (*merkle.Witness, error) {
	file := download{limit: crowd.MaxListSize}
	err := l.lookUp(ctx, "leaves", p.Group, url.Values{"root_hash": {p.RootHash.String()}}, &file)
	if errors.Is(err, errTooLong) {
		return nil, crowd.ErrSize
	} else if err != nil {
		return nil, err
	}
	list, err := crowd.ParseList(file.data, p.claim())
	if err != nil {
		return nil, err
	}
	// Each site has a memo of its own, or the time saved at one would show that the person had been to another.
	var memo crowd.Memo
	n := l.note("list", l.attempt.Issuer, l.attempt.ClientID, p.Owner, p.Purpose)
	if _, err := n.read(&memo); err != nil {
		return nil, err
	}
	path, memo, err := list.Find(p.RootHash, p.leaf, memo)
	if err != nil {
		return nil, err
	}
	return path, n.write(memo)
}

// fromBucket reads every page of the bucket, so as not to say which one holds the leaf.
func (l *login) fromBucket(ctx context.Context, p *place) (path *merkle.Witness, err error) {
	if err := l.checkSize(ctx, p.Group); err != nil {
		return nil, err
	}
	buckets := merkle.Buckets(p.LeafCount)
	query := url.Values{"bucket": {strconv.Itoa(merkle.BucketOf(p.leaf, buckets))}}
	for range p.LeafCount/crowd.PageLeaves + 1 {
		var page struct {
			Root
			merkle.Bucket
			Buckets int    `json:"buckets"`
			Next    uint32 `json:"next"`
		}
		if err := l.lookUp(ctx, "witnesses", p.Group, query, &page); err != nil {
			return nil, err
		}
		// Any other root has not been sampled, and could be that of a few people.
		if page.Buckets != buckets || page.RootHash != p.RootHash {
			return nil, errStale
		}
		if found, err := crowd.InPage(page.Bucket, p.RootHash, p.leaf); err != nil {
			return nil, err
		} else if found != nil {
			path = found
		}
		if page.Next == 0 {
			return path, nil
		}
		query.Set("from", fmt.Sprint(page.Next))
	}
	return nil, crowd.ErrMismatch
}

func (l *login) checkSize(ctx context.Context, g Group) error {
	if g.LeafCount > merkle.Capacity {
		return crowd.ErrSize
	}
	var seed crowd.Seed
	rand.Read(seed[:])
	var sample merkle.Bucket
	if err := l.lookUp(ctx, "sample", g, url.Values{"root_hash": {g.RootHash.String()}, "seed": {hex.EncodeToString(seed[:])}}, &sample); err != nil {
		return err
	}
	return crowd.CheckSample(sample, g.claim(), seed)
}

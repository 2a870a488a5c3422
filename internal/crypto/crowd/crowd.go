// Package crowd is how a wallet finds its path in a group without saying which leaf is its own.
//
// Up to MaxList leaves it fetches the whole List. Above that it fetches a bucket, but first checks a
// Sample, because the larger a group is said to be, the more bits of the leaf its bucket gives away.
//
// Each check here passes or fails alike for every leaf, so that a server learns nothing by spoiling an answer.
// Both wallets run this code, the browser's as WebAssembly.
package crowd

import (
	"errors"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

const (
	// MaxList is the most leaves that are fetched whole.
	MaxList = 16_384
	// PageLeaves is how many of a bucket's leaves one answer holds: eight times the most that a
	// bucket has on average, so only leaves that were picked to share one fill a page.
	PageLeaves = 4096
)

// Why a server's answer is refused.
var (
	ErrMismatch = errors.New("the server's record of the group does not match its published root")
	ErrSize     = errors.New("the server cannot show that the group is as large as it says")
)

// A Claim is what a server says of a group, and has to show.
type Claim struct {
	Root      field.Element `json:"root_hash"`
	LeafCount int           `json:"leaf_count"`
}

// Size returns among how many leaves a group hides one from the server: all, or a bucket's on average.
func Size(leafCount int) int {
	if leafCount <= MaxList {
		return leafCount
	}
	return leafCount / merkle.Buckets(leafCount)
}

// InPage checks a page of a bucket against a root, and returns the path of leaf, or nil if it is not there.
func InPage(page merkle.Bucket, root, leaf field.Element) (*merkle.Witness, error) {
	if len(page.Leaves) == 0 {
		return nil, nil
	}
	// Any leaf's path hashes in all the others, so the work and the verdict are the same for an outsider.
	checked := page.Leaves[0].Leaf
	for _, slot := range page.Leaves {
		if slot.Leaf == leaf {
			checked = leaf
		}
	}
	if len(page.Leaves) > PageLeaves {
		return nil, ErrMismatch
	}
	path, ok := page.Witness(checked)
	if !ok || path.Root(checked) != root {
		return nil, ErrMismatch
	} else if checked != leaf {
		return nil, nil
	}
	return &path, nil
}

package membership

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memstore"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Replayed says what later logs have added to a backup.
type Replayed struct {
	Logs []contract.Replayed `json:"logs"`
	// WithoutLog lists the owners of groups whose present contract none of the logs was of.
	WithoutLog []string `json:"without_log"`
}

// Replay brings a database that is being restored in tx up to logs that were exported later. Their commits
// take effect as they first did, but nothing is mailed, and a profile that the database lacks is as if erased.
func Replay(ctx context.Context, tx *db.Tx, keys *keyring.Keyring, logs []contract.Log) (done Replayed, err error) {
	s := New(Options{Keyring: keys})
	s.post.Replaying = true
	carried := map[rules.Key]bool{}
	done.Logs, err = s.contracts.Replay(ctx, tx, logs, contract.ReplayOptions{
		AuditDomains: memstore.AuditDomains(),
		Before: func(origin ledger.Origin, p audit.Passed) error {
			switch store := s.storeOn(tx, origin.Owner); {
			case origin.Domain != group.DomainName:
			case origin.Reset == nil && p.Seq == 1:
				return checkNoContract(ctx, store, origin.Owner)
			case origin.Reset != nil && p.Seq > 1:
				return followCarry(ctx, store, p.Parsed, carried)
			}
			return nil
		},
	})
	if err != nil {
		return done, err
	}
	owners, err := sqlstore.Owners(ctx, tx)
	done.WithoutLog = []string{}
	for id, owner := range owners {
		if !slices.ContainsFunc(done.Logs, func(r contract.Replayed) bool { return r.Contract == id }) {
			done.WithoutLog = append(done.WithoutLog, owner)
		}
	}
	slices.Sort(done.WithoutLog)
	return done, err
}

func checkNoContract(ctx context.Context, store *sqlstore.Store, owner string) error {
	id, err := store.ContractID(ctx)
	if problem.Is(err, CodeNoContract) {
		return nil
	}
	return cmp.Or(err, fmt.Errorf("%w: there the contract of %s is %s", contract.ErrForked, owner, id))
}

// followCarry revokes the invites that a reset left behind, which only their absence from its log shows.
func followCarry(ctx context.Context, store *sqlstore.Store, c *commit.Commit, carried map[rules.Key]bool) error {
	for _, a := range c.Body {
		if a.Path == group.CarriedPath {
			defer clear(carried)
			return store.RevokeInvitesBut(ctx, carried)
		} else if a.Path.IsZero() || !group.CarriedPath.Covers(a.Path) || a.Path == group.CarriedPeoplePath {
			return nil
		}
		var part group.Carried
		if err := format.DecodeValue(a.Value, &part); err != nil {
			return err
		}
		for _, inv := range part.Invites {
			carried[inv.Key] = true
		}
	}
	return nil
}

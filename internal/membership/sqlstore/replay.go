package sqlstore

import (
	"context"
	"math"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Owners returns the client of each contract that governs groups now.
func Owners(ctx context.Context, q db.Querier) (map[commit.ID]string, error) {
	owners := map[commit.ID]string{}
	return owners, db.Each(ctx, q, `SELECT contract, client FROM membership_contracts`, nil, func(row db.Row) error {
		var id commit.ID
		var owner string
		err := row.Scan(&id, &owner)
		owners[id] = owner
		return err
	})
}

// RevokeInvitesBut revokes all the client's invites but those with these keys.
func (s *Store) RevokeInvitesBut(ctx context.Context, kept map[rules.Key]bool) error {
	groups, err := s.Groups(ctx)
	if err != nil {
		return err
	}
	for _, g := range groups {
		for before := int64(math.MaxInt64); ; {
			invites, err := s.Invites(ctx, g, before, carriedAtOnce)
			if err != nil {
				return err
			} else if len(invites) == 0 {
				break
			}
			for _, inv := range invites {
				if before = inv.Number; inv.Revoked || kept[inv.Key] {
					continue
				}
				inv.Revoked = true
				if err := s.SaveInvite(ctx, inv); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

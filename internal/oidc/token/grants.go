package token

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A storedGrant is a grant in the database. Deleting its row revokes its refresh
// and access tokens, so nothing revoked comes back when the cache is emptied.
type storedGrant struct {
	grant
	generation int64
	rotations  []int64
	expires    int64
}

var errNoGrant = signin.InvalidGrant("the token is unknown, has expired or was revoked")

const grantColumns = `id, generation, rotations, expires_at, sealed`

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (s *Service) grantExpiry() int64 {
	return s.Now().Add(s.RefreshLifetime).Unix()
}

// storeGrant returns invalid_grant if the session has ended.
func (s *Service) storeGrant(ctx context.Context, g *grant) error {
	plain, err := json.Marshal(g)
	if err != nil {
		return err
	}
	var group group.Group
	if g.Membership != nil {
		group = g.Membership.Group
	}
	return s.DB.Write(ctx, func(tx *db.Tx) error {
		if err := s.Sessions.Hold(ctx, tx, &g.SignIn); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO oidc_grants
			(id, client_id, session_id, group_client, group_purpose, offline, generation, rotations, expires_at, sealed, person)
			VALUES ($1, $2, $3, $4, $5, $6, 0, '[]', $7, $8, $9)`,
			g.ID, g.Client, g.SessionID, group.Client, group.Purpose, bit(slices.Contains(g.Scopes, request.ScopeOffline)),
			s.grantExpiry(), s.Keyring.Seal(session.GrantLabel(g.ID), plain), session.OrNull(g.Person()))
		return err
	})
}

func (s *Service) scanGrant(row db.Row) (*storedGrant, error) {
	var g storedGrant
	var id, rotations string
	var sealed []byte
	if err := row.Scan(&id, &g.generation, &rotations, &g.expires, &sealed); err != nil {
		return nil, err
	}
	plain, err := s.Keyring.Unseal(session.GrantLabel(id), sealed)
	if err != nil {
		return nil, err
	}
	return &g, errors.Join(json.Unmarshal(plain, &g.grant), json.Unmarshal([]byte(rotations), &g.rotations))
}

// loadGrant returns a grant that can still be refreshed, or invalid_grant.
func (s *Service) loadGrant(ctx context.Context, id string) (*storedGrant, error) {
	g, err := s.scanGrant(s.DB.QueryRow(ctx, `SELECT `+grantColumns+` FROM oidc_grants WHERE id = $1 AND expires_at > $2`, id, s.Now().Unix()))
	if errors.Is(err, db.ErrNoRows) {
		return nil, errNoGrant
	}
	return g, err
}

// checkStored returns invalid_grant if an access token's grant has been revoked.
// It takes the sign-in from the row, so that the master key alone forges none.
func (s *Service) checkStored(ctx context.Context, g *grant) error {
	stored, err := s.scanGrant(s.DB.QueryRow(ctx, `SELECT `+grantColumns+` FROM oidc_grants WHERE id = $1`, g.ID))
	if errors.Is(err, db.ErrNoRows) {
		return errNoGrant
	} else if err == nil {
		g.SignIn, g.AtAPI = stored.SignIn, stored.AtAPI
	}
	return err
}

// advanceGrant moves a grant to a later generation, unless another request has moved it first.
func (s *Service) advanceGrant(ctx context.Context, g *storedGrant, generation int64, rotations []int64) (bool, error) {
	list, err := json.Marshal(rotations)
	if err != nil {
		return false, err
	}
	n, err := s.DB.Exec(ctx, `UPDATE oidc_grants SET generation = $1, rotations = $2, expires_at = $3 WHERE id = $4 AND generation = $5`,
		generation, string(list), s.grantExpiry(), g.ID, g.generation)
	return n == 1, err
}

func (s *Service) deleteGrant(ctx context.Context, id string) error {
	_, err := s.DB.Exec(ctx, `DELETE FROM oidc_grants WHERE id = $1`, id)
	return err
}

// ForgetExpired forgets the grants whose last access token has expired too, and the revocations of expired tokens.
func (s *Service) ForgetExpired(ctx context.Context) error {
	const batch = 1000 // so that the writer is never held for long
	for _, table := range []string{"oidc_grants", "oidc_revocations"} {
		for n := int64(batch); n == batch; {
			var err error
			n, err = s.DB.Exec(ctx, `DELETE FROM `+table+` WHERE id IN (SELECT id FROM `+table+` WHERE expires_at < $1 LIMIT $2)`,
				s.Now().Add(-s.Lifetime).Unix(), batch)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

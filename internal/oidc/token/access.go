package token

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/internal/storage/db"
)

// An accessRecord is what an access token holds, sealed. Nothing is stored for one: it
// works while its session and its stored grant have their rows, and it has no revocation.
type accessRecord struct {
	grant
	Name    string `json:"name"` // for revoking it
	Issued  int64  `json:"iat"`
	Expires int64  `json:"exp"`
	// Detached marks the token of a stored grant that had outlived its session.
	Detached bool `json:"detached,omitzero"`
}

const accessLabel = "access token"

var accessEncoding = base64.RawURLEncoding.Strict()

func (s *Service) seal(label string, a *accessRecord) (string, error) {
	plain, err := json.Marshal(a)
	return accessEncoding.EncodeToString(s.Keyring.Seal(label, plain)), err
}

// unseal returns the record that was sealed under a label if it has not expired, or invalid_grant.
func (s *Service) unseal(label, text string) (a *accessRecord, err error) {
	sealed, err := accessEncoding.DecodeString(text)
	if err != nil {
		return nil, errNoGrant
	}
	plain, err := s.Keyring.Unseal(label, sealed)
	if err != nil {
		return nil, errNoGrant
	}
	if err = json.Unmarshal(plain, &a); err == nil && s.Now().Unix() >= a.Expires {
		return nil, errNoGrant
	}
	return a, err
}

// openAccess returns the record of an opaque access token that has not expired, or invalid_grant.
func (s *Service) openAccess(ctx context.Context, token string) (*accessRecord, error) {
	if len(token) == cachedAccessLength {
		return s.openCachedAccess(ctx, token)
	}
	return s.unseal(accessLabel, token)
}

// cachedAccessLength is shorter than anything sealed.
var cachedAccessLength = len(sealed.NewSecret())

// openCachedAccess opens a token of the first release, which was a secret with a record in the cache.
func (s *Service) openCachedAccess(ctx context.Context, token string) (*accessRecord, error) {
	slot := s.cachedAccess.At(token)
	a, err := slot.Get(ctx)
	if errors.Is(err, cache.ErrMissing) || err == nil && (a.ID == "" || s.Now().Unix() >= a.Expires) { // without a stored grant, no logout could end it
		return nil, errNoGrant
	} else if err != nil {
		return nil, err
	}
	a.Name, a.Detached = slot.Name(), true
	return a, nil
}

// findAccess returns the record of an opaque access token that has not ended or been revoked, or invalid_grant.
func (s *Service) findAccess(ctx context.Context, token string) (*accessRecord, error) {
	a, err := s.openAccess(ctx, token)
	if err != nil {
		return nil, err
	}
	return a, s.checkAccess(ctx, a)
}

func (s *Service) checkAccess(ctx context.Context, a *accessRecord) error {
	if a.ID != "" {
		if err := s.checkStored(ctx, &a.grant); err != nil {
			return err
		}
	}
	if a.ID == "" || !a.Detached {
		if err := s.Sessions.Live(ctx, &a.SignIn, a.ID != ""); err != nil {
			return err
		}
	}
	revoked, err := db.Found(s.DB.QueryRow(ctx, `SELECT 1 FROM oidc_revocations WHERE id = $1`, a.Name).Scan(new(int64)))
	if revoked {
		return errNoGrant
	}
	return err
}

func (s *Service) revokeAccess(ctx context.Context, name string, expires int64) error {
	_, err := s.DB.Exec(ctx, `INSERT INTO oidc_revocations (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, expires)
	return err
}

// currentClaims is claims for a grant that has not been checked yet.
func (s *Service) currentClaims(ctx context.Context, c *client.Client, g *grant) (map[string]any, error) {
	if err := s.Sessions.Check(ctx, c, &g.SignIn, g.ID); err != nil {
		return nil, err
	}
	return s.claims(ctx, c, g)
}

// Userinfo returns the claims behind an access token, or invalid_grant if it no longer holds.
func (s *Service) Userinfo(ctx context.Context, token string) (map[string]any, error) {
	a, err := s.findAccess(ctx, token)
	if err != nil {
		return nil, err
	}
	c, err := s.Clients.Get(ctx, a.Client)
	if err != nil {
		return nil, err
	}
	return s.currentClaims(ctx, c, &a.grant)
}

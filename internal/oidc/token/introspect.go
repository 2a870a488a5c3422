package token

import (
	"context"
	"maps"
	"regexp"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/signin"
)

// The kinds of token are told apart by their form, so token_type_hint is not needed. An opaque access
// token has no dot. A refresh token has two, around a number, and a JWT has two around its claims.
var refreshForm = regexp.MustCompile(`^[\w-]+\.\d+\.[\w-]+$`)

func isRefresh(token string) bool { return refreshForm.MatchString(token) }
func isJWT(token string) bool     { return strings.Contains(token, ".") && !isRefresh(token) }

// Introspect describes, as RFC 7662 asks, a client's own token or one for it as an API. Any other is inactive.
func (s *Service) Introspect(ctx context.Context, c *client.Client, token string) (map[string]any, error) {
	about, err := s.describeToken(ctx, c, token)
	if signin.IsInvalidGrant(err) {
		return map[string]any{"active": false}, nil
	}
	return about, err
}

func (s *Service) describeToken(ctx context.Context, c *client.Client, token string) (map[string]any, error) {
	if isJWT(token) {
		return s.describeAPIToken(ctx, c, token)
	}
	var g *grant
	var about map[string]any
	if isRefresh(token) {
		t, stored, err := s.findRefresh(ctx, token)
		if err != nil {
			return nil, err
		}
		if stored.Caller() != c.ID || stored.replayed(t.generation, s.Now()) {
			return nil, errNoGrant
		}
		g, about = &stored.grant, map[string]any{"token_type": "refresh_token", "exp": stored.expires}
	} else {
		a, err := s.findAccess(ctx, token)
		if err != nil {
			return nil, err
		}
		g, about = &a.grant, map[string]any{"token_type": "Bearer", "iat": a.Issued, "exp": a.Expires}
	}
	claims, err := s.currentClaims(ctx, c, g)
	if err == nil {
		_, err = s.audience(ctx, c, g)
	}
	maps.Copy(about, claims)
	maps.Copy(about, map[string]any{
		"active": true, "iss": s.Issuer, "aud": c.ID, "client_id": c.ID,
		"scope": strings.Join(g.Scopes, " "), "amr": g.AMR(), "auth_time": g.AuthTime,
	})
	return about, err
}

// Revoke ends an access token, or a refresh token with its whole grant. A token
// that is unknown or another client's is no error, and is left alone.
func (s *Service) Revoke(ctx context.Context, c *client.Client, token string) error {
	if err := s.revokeOwn(ctx, c, token); !signin.IsInvalidGrant(err) {
		return err
	}
	return nil
}

func (s *Service) revokeOwn(ctx context.Context, c *client.Client, token string) error {
	if isRefresh(token) {
		_, stored, err := s.findRefresh(ctx, token)
		if err != nil || stored.Caller() != c.ID {
			return err
		}
		return s.deleteGrant(ctx, stored.ID)
	}
	open := s.openAccess
	if isJWT(token) {
		open = s.openAPIToken
	}
	a, err := open(ctx, token)
	if err != nil || a.Caller() != c.ID {
		return err
	}
	return s.revokeAccess(ctx, a.Name, a.Expires)
}

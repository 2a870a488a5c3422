package token

import (
	"cmp"
	"context"
	"net/url"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/signin"
)

// ExchangeDeviceCode trades a device code for tokens, once, when its attempt has been approved.
func (s *Service) ExchangeDeviceCode(ctx context.Context, c *client.Client, secret string, body url.Values) (*Response, error) {
	a, err := s.Attempts.Poll(ctx, c, secret)
	if err != nil {
		return nil, err
	}
	g, err := s.newGrant(ctx, c, a.Request, *a.Approved)
	if err != nil {
		return nil, err
	} else if err := g.checkResource(c, body); err != nil {
		return nil, err
	}
	t, err := s.firstTokens(ctx, c, g, "")
	if err != nil {
		return nil, err
	}
	if err := s.Attempts.Spend(ctx, secret); signin.IsInvalidGrant(err) {
		return nil, cmp.Or(s.revokeIssued(ctx, t.issued), err)
	} else if err != nil {
		return nil, err
	}
	s.record(ctx, a.Approved)
	return t, nil
}

package token

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// CodeLifetime is how long an authorization code can be exchanged, and how long a second use is noticed.
const CodeLifetime = 5 * time.Minute

type code struct {
	Request request.Request `json:"request"`
	SignIn  signin.SignIn   `json:"sign_in"`
	AtAPI   *signin.SignIn  `json:"at_api,omitempty"`
	Until   int64           `json:"until,omitempty"` // when its session stops answering requests
	Used    *issued         `json:"used,omitempty"`
}

var errNoCode = signin.InvalidGrant("the code is unknown or has expired")

// NewCode returns an authorization code that answers a client's request with a session's sign-in.
func (s *Service) NewCode(ctx context.Context, c *client.Client, req request.Request, from *session.Session) (string, error) {
	g, err := s.newGrant(ctx, c, req, from.SignIn)
	if err != nil {
		return "", err
	}
	secret, record := sealed.NewSecret(), &code{Request: req, SignIn: g.SignIn, AtAPI: g.AtAPI, Until: from.Expires}
	record.Request.State = ""
	if err := s.codes.At(secret).Put(ctx, record, CodeLifetime); err != nil {
		return "", err
	}
	return secret, nil
}

func (record *code) grant() *grant {
	return &grant{SignIn: record.SignIn, Scopes: record.Request.Scopes, Resource: record.Request.Resource, AtAPI: record.AtAPI}
}

// An Exchange is what a client sends with a code.
type Exchange struct{ Code, RedirectURI, Verifier string }

// openCode returns a code's record, used or not, if it is the caller's, and the client whose rules hold for it.
func (s *Service) openCode(ctx context.Context, caller *client.Client, slot *sealed.Slot[code], e Exchange) (*code, *client.Client, error) {
	record, err := slot.Get(ctx)
	if errors.Is(err, cache.ErrMissing) {
		return nil, nil, errNoCode
	} else if err != nil {
		return nil, nil, err
	}
	c, err := s.clientOf(ctx, caller, &record.SignIn)
	if err != nil {
		return nil, nil, err
	}
	req := record.Request
	expected := library.Grant{SignIn: record.SignIn, Scopes: req.Scopes, RedirectURI: req.RedirectURI, Challenge: req.Challenge}
	return record, c, s.Library.ValidateCode(ctx, c, expected, e.Code, e.RedirectURI, e.Verifier)
}

// ExchangeCode trades a code for tokens, once. A second use revokes what the first gave. body may name a resource.
func (s *Service) ExchangeCode(ctx context.Context, caller *client.Client, e Exchange, body url.Values) (*Response, error) {
	slot := s.codes.At(e.Code)
	record, c, err := s.openCode(ctx, caller, slot, e)
	if err != nil {
		return nil, err
	}
	req, g := record.Request, record.grant()
	// A guarded site sees its visitors' codes, and needs no secret. It was never meant to have tokens.
	if strings.HasSuffix(req.RedirectURI, client.CallbackPath) && !client.Matches(c.RedirectURIs, req.RedirectURI) {
		return nil, signin.InvalidGrant("this code is for forward auth, and gives no tokens")
	}
	if record.Used != nil {
		return nil, s.refuseSecondUse(ctx, *record.Used)
	}

	if err := g.checkResource(c, body); err != nil {
		return nil, err
	}
	t, err := s.firstTokens(ctx, c, g, req.Nonce)
	if err != nil {
		return nil, err
	}
	// What is left serves only to know a second use by the same client, and to revoke the first.
	won, err := slot.Swap(ctx, &code{Request: record.Request, SignIn: signin.SignIn{Client: c.ID, Guest: c.Guest}, Used: &t.issued})
	if err != nil {
		return nil, err
	}
	if won {
		s.record(ctx, &g.SignIn)
		return t, nil
	}
	given := []issued{t.issued}
	if record, err = slot.Get(ctx); err == nil && record.Used != nil {
		given = append(given, *record.Used)
	}
	return nil, s.refuseSecondUse(ctx, given...)
}

// refuseSecondUse revokes all that a code gave: one of its two users is a thief, and either may have been first.
func (s *Service) refuseSecondUse(ctx context.Context, all ...issued) error {
	for _, i := range all {
		if err := s.revokeIssued(ctx, i); err != nil {
			return err
		}
	}
	return signin.InvalidGrant("the code has already been used, so the tokens it gave are revoked")
}

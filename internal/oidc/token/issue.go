package token

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/signin"
)

// A grant is a sign-in with the scopes that one request was given.
type grant struct {
	signin.SignIn
	Scopes []string `json:"scopes"`
	ID     string   `json:"id,omitempty"` // set if it is stored; see grants.go

	// Resource is that of the API for which its access tokens are, if any. AtAPI is then how that API
	// knows the person, unless the sign-in is a guest's, and so at the API already. It has no session of its own.
	Resource string         `json:"resource,omitempty"`
	AtAPI    *signin.SignIn `json:"at_api,omitempty"`
}

// A Response is the token endpoint's answer.
type Response struct {
	AccessToken  string `json:"access_token"`
	TokenType    string `json:"token_type"`
	ExpiresIn    int64  `json:"expires_in"`
	IDToken      string `json:"id_token,omitempty"`
	RefreshToken string `json:"refresh_token,omitempty"`
	Scope        string `json:"scope"`

	issued issued
}

// issued names what one answer created, so that it can be revoked without knowing its tokens.
type issued struct {
	Access  string `json:"access"` // its name
	Expires int64  `json:"exp"`
	Grant   string `json:"grant,omitempty"`
}

// firstTokens begins a grant in a live session, and stores it if it can be refreshed.
func (s *Service) firstTokens(ctx context.Context, c *client.Client, g *grant, nonce string) (*Response, error) {
	if err := s.checkFresh(ctx, c, g); err != nil {
		return nil, err
	}
	api, err := s.audience(ctx, c, g)
	if err != nil {
		return nil, err
	}
	// offline_access is OpenID Connect's word, and a client of plain OAuth expects to refresh without it.
	if g.wantsIDToken() && !c.AlwaysRefresh && !slices.Contains(g.Scopes, request.ScopeOffline) {
		return s.mint(ctx, c, api, g, nonce, false)
	}
	first := refreshToken{family: sealed.NewSecret()}
	g.ID = first.grantID()
	t, err := s.mint(ctx, c, api, g, nonce, false)
	if err != nil {
		return nil, err
	}
	t.RefreshToken = s.formatRefresh(first)
	if err := s.storeGrant(ctx, g); err != nil || c.BackchannelLogoutURI == "" {
		return t, err
	}
	// A removal since the first check may have been swept before this grant was there to find.
	if err := s.Sessions.Check(ctx, c, &g.SignIn, g.ID); err != nil {
		return nil, err
	}
	return t, nil
}

// checkFresh returns invalid_grant unless the sign-in of a grant that is not stored holds, and its session lives.
func (s *Service) checkFresh(ctx context.Context, c *client.Client, g *grant) error {
	if err := s.Sessions.Check(ctx, c, &g.SignIn, ""); err != nil {
		return err
	}
	return s.Sessions.Live(ctx, &g.SignIn, false)
}

// mint makes the tokens of a grant that has passed Sessions.Check. api is its audience, and
// detached says that it has outlived its session.
func (s *Service) mint(ctx context.Context, c, api *client.Client, g *grant, nonce string, detached bool) (t *Response, err error) {
	now, life := s.Now(), s.Lifetime
	if api != nil {
		life = min(life, api.TokenTTL()) // keys, sessions and revocations are kept only for Lifetime
	}
	a := &accessRecord{grant: *g, Name: rand.Text(), Issued: now.Unix(), Expires: now.Add(life).Unix(), Detached: detached}
	t = &Response{TokenType: "Bearer", ExpiresIn: int64(life / time.Second), Scope: strings.Join(g.Scopes, " "), issued: issued{a.Name, a.Expires, g.ID}}
	if api != nil {
		t.AccessToken, err = s.signForAPI(ctx, c, api, a)
	} else {
		t.AccessToken, err = s.seal(accessLabel, a)
	}
	if err == nil && g.Guest != nil {
		err = s.Guests.Use(ctx, g.Guest.ID)
	}
	if err != nil || !g.wantsIDToken() {
		return t, err
	}
	claims, err := s.claims(ctx, c, g)
	if err != nil {
		return nil, err
	}
	claims["sid"] = g.SessionID
	t.IDToken, err = s.Library.IDToken(ctx, c, library.Grant{SignIn: g.SignIn, Scopes: g.Scopes, Nonce: nonce}, claims, t.AccessToken, s.Lifetime)
	return t, err
}

// revokeIssued runs to its end even if the caller hangs up.
func (s *Service) revokeIssued(ctx context.Context, i issued) error {
	ctx = context.WithoutCancel(ctx)
	if i.Grant != "" {
		return s.deleteGrant(ctx, i.Grant)
	}
	return s.revokeAccess(ctx, i.Access, i.Expires)
}

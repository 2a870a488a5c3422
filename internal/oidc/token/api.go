package token

import (
	"cmp"
	"context"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/problem"
)

// An API's token is a JWT (RFC 9068). So that the API can ask about it later with nothing stored,
// one claim holds its accessRecord, under a label with which it opens nowhere else.
const (
	apiTokenType = "at+jwt"
	recordClaim  = "muster_grant"
	apiLabel     = "API token"
)

// newGrant returns what a request is given on the strength of a sign-in. If it is an
// application's request for an API, the API's own rules must let the person in too.
func (s *Service) newGrant(ctx context.Context, c *client.Client, req request.Request, signIn signin.SignIn) (*grant, error) {
	g := &grant{SignIn: signIn, Scopes: req.Scopes, Resource: req.Resource}
	if g.Resource == "" || g.Guest != nil {
		return g, nil
	}
	api, err := s.Clients.API(ctx, g.Resource)
	switch {
	case err != nil:
		return nil, err
	case api == nil || !c.MayCall(api):
		return nil, request.InvalidTarget("this client may no longer call the resource")
	case !api.KnowsPeople() || api.SubjectType == client.SubjectDID && c.SubjectType != client.SubjectDID:
		return nil, request.InvalidTarget("an application can call an API whose subject_type is account, or did if its own is, and which takes a witness")
	case g.Account == nil:
		return nil, problem.Invalid("access_denied", "the API needs to know the person, and this sign-in did not show who they are")
	}
	if g.AtAPI, err = s.Sessions.Gate.AdmitAgain(ctx, api, c, &g.SignIn, g.Subject, ""); signin.IsInvalidGrant(err) || err == nil && g.AtAPI == nil {
		return nil, problem.Invalid("access_denied", "the person is in no group that the API accepts")
	}
	return g, err
}

// clientOf returns the client whose rules hold for a sign-in that a caller presents: for a guest's, the API.
func (s *Service) clientOf(ctx context.Context, caller *client.Client, signIn *signin.SignIn) (*client.Client, error) {
	if signIn.Guest == nil {
		return caller, nil // the checks that follow compare its id
	} else if signIn.Guest.ID != caller.ID {
		return nil, signin.InvalidGrant("it was issued to another client")
	}
	api, err := s.clientNamed(ctx, signIn.Client)
	if err != nil {
		return nil, err
	}
	return api.Hosting(*signIn.Guest), nil
}

func (s *Service) clientNamed(ctx context.Context, id string) (*client.Client, error) {
	c, err := s.Clients.Get(ctx, id)
	if problem.Is(err, client.CodeUnknown) {
		return nil, signin.InvalidGrant("the client has been removed since this sign-in")
	}
	return c, err
}

// checkResource refuses a token request that names another resource than its grant's.
func (g *grant) checkResource(c *client.Client, form url.Values) error {
	if g.Resource == "" && len(c.Resources) == 0 {
		return nil
	}
	named, err := request.ReadResource(form)
	if err == nil && named != "" && !client.SameResource(named, g.Resource) {
		err = request.InvalidTarget("the resource is not the one that the authorization request was for")
	}
	return err
}

// audience returns the API of a grant that has passed Sessions.Check at c, or nil if it has
// none. It returns invalid_grant if the client may no longer call it, or the person use it.
func (s *Service) audience(ctx context.Context, c *client.Client, g *grant) (*client.Client, error) {
	if g.Resource == "" {
		return nil, nil
	}
	return s.Sessions.CheckAPI(ctx, c, g.Resource, g.atAPI())
}

func (g *grant) atAPI() *signin.SignIn { return cmp.Or(g.AtAPI, &g.SignIn) }

// apiClaims returns what an API is told, in its token and by introspection.
func (s *Service) apiClaims(ctx context.Context, api *client.Client, a *accessRecord) (map[string]any, error) {
	seen := &grant{SignIn: *a.atAPI(), Scopes: api.OwnScopes(a.Scopes)}
	claims, err := s.claims(ctx, api, seen)
	if err != nil {
		return nil, err
	}
	maps.Copy(claims, map[string]any{
		"iss": s.Issuer, "aud": api.Resource, "client_id": a.Caller(), "jti": a.Name, "iat": a.Issued, "exp": a.Expires,
		"auth_time": seen.AuthTime, "amr": seen.AMR(), "organization": api.Owner(),
	})
	if len(seen.Scopes) > 0 {
		claims["scope"] = strings.Join(seen.Scopes, " ")
	}
	return claims, nil
}

// signForAPI returns the token with which c calls an API. c can read it, so it has none of
// the groups that are hidden from c, but for the one that let the person in.
func (s *Service) signForAPI(ctx context.Context, c, api *client.Client, a *accessRecord) (string, error) {
	claims, err := s.apiClaims(ctx, api, a)
	if err != nil {
		return "", err
	}
	if groups, ok := claims["groups"].([]string); ok {
		claims["groups"] = slices.DeleteFunc(groups, func(name string) bool { return !c.Sees(name) && name != a.atAPI().GroupName(api) })
	}
	if claims[recordClaim], err = s.seal(apiLabel, a); err != nil {
		return "", err
	}
	return s.Keys.Sign(ctx, api.SigningAlgorithm, apiTokenType, claims)
}

// openAPIToken returns the record of an API's token that a published key has signed and that has not expired, or invalid_grant.
func (s *Service) openAPIToken(ctx context.Context, text string) (*accessRecord, error) {
	token, err := jwt.ParseSigned(text, signing.Algorithms)
	if err != nil || token.Headers[0].ExtraHeaders[jose.HeaderType] != apiTokenType {
		return nil, errNoGrant
	}
	keys, err := s.Keys.Published(ctx)
	if err != nil {
		return nil, err
	}
	var claims map[string]any
	if token.Claims(keys, &claims) != nil {
		return nil, errNoGrant
	}
	record, _ := claims[recordClaim].(string)
	return s.unseal(apiLabel, record)
}

// describeAPIToken answers for the API that a token is for, and for nobody else.
func (s *Service) describeAPIToken(ctx context.Context, asking *client.Client, text string) (map[string]any, error) {
	a, err := s.openAPIToken(ctx, text)
	if err != nil {
		return nil, err
	} else if a.atAPI().Client != asking.ID {
		return nil, errNoGrant
	} else if err := s.checkAccess(ctx, a); err != nil {
		return nil, err
	}
	c, err := s.clientNamed(ctx, a.Client)
	if err != nil {
		return nil, err
	} else if err := s.Sessions.Check(ctx, c, &a.SignIn, a.ID); err != nil {
		return nil, err
	}
	api, err := s.audience(ctx, c, &a.grant)
	if err != nil {
		return nil, err
	}
	about, err := s.apiClaims(ctx, api, a)
	if err == nil {
		about["active"], about["token_type"] = true, "Bearer"
	}
	return about, err
}

// wantsIDToken reports whether a grant is one of OpenID Connect, and not of plain OAuth.
func (g *grant) wantsIDToken() bool {
	return g.Resource == "" || slices.Contains(g.Scopes, request.ScopeOpenID)
}

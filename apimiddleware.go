package muster

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/problem"
)

type accessTokenKey struct{}

// Require returns a middleware that passes a request on only if its bearer token passes [API.Verify]
// and has all these scopes. Otherwise the answer is 401 invalid_token or 403 insufficient_scope,
// with the challenge from which an MCP client finds Muster, or 503 if the server cannot be asked.
//
// Any member of a group that the API accepts can grant any of its scopes. To tell people apart, use [API.RequireGroup].
func (a *API) Require(scopes ...string) func(http.Handler) http.Handler {
	return a.guard(scopes, nil)
}

// RequireGroup is [API.Require] for a route that only the members of one of these groups may call.
// Anyone else's token gets 403 membership_required.
func (a *API) RequireGroup(group string, alternatives ...string) func(http.Handler) http.Handler {
	return a.guard(nil, append([]string{group}, alternatives...))
}

func (a *API) guard(scopes, groups []string) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return httpx.Handler(func(w http.ResponseWriter, r *http.Request) error {
			t, err := a.tokenOf(r)
			switch {
			case errors.Is(err, ErrInvalidToken):
				code := "invalid_token"
				if FromBearer(r) == "" {
					code = "" // RFC 6750, section 3.1
				}
				a.challenge(w, code, scopes)
				return problem.Unauthorized("invalid_token", "the access token is missing, has ended or is not for this API")
			case err != nil:
				return err
			case slices.ContainsFunc(scopes, func(s string) bool { return !slices.Contains(t.Scopes, s) }):
				a.challenge(w, "insufficient_scope", scopes)
				return problem.Forbidden("insufficient_scope", "this needs the scope %s", strings.Join(scopes, " "))
			}
			m, member := t.Membership, true
			if groups != nil {
				m, member = membershipIn(t, groups)
			}
			if !member {
				return errOnlyFor(groups)
			}
			ctx := context.WithValue(context.WithValue(r.Context(), membershipKey{}, m), accessTokenKey{}, checkedToken{a, t})
			next.ServeHTTP(w, r.WithContext(ctx))
			return nil
		})
	}
}

type checkedToken struct {
	by    *API
	token *AccessToken
}

// tokenOf checks a request's token once, however many of one API's middlewares it passes.
func (a *API) tokenOf(r *http.Request) (*AccessToken, error) {
	if checked, _ := r.Context().Value(accessTokenKey{}).(checkedToken); checked.by == a {
		return checked.token, nil
	}
	return a.Verify(r.Context(), FromBearer(r))
}

// AccessTokenFrom returns the token with which a request passed [API.Require] or [API.RequireGroup].
func AccessTokenFrom(ctx context.Context) (*AccessToken, bool) {
	checked, ok := ctx.Value(accessTokenKey{}).(checkedToken)
	return checked.token, ok
}

func (a *API) challenge(w http.ResponseWriter, code string, scopes []string) {
	var fields []string
	if code != "" {
		fields = append(fields, fmt.Sprintf("error=%q", code))
	}
	if len(scopes) > 0 {
		fields = append(fields, fmt.Sprintf("scope=%q", strings.Join(scopes, " ")))
	}
	if a.resource.Host != "" {
		fields = append(fields, fmt.Sprintf("resource_metadata=%q", a.resource.Scheme+"://"+a.resource.Host+a.MetadataPath()))
	}
	w.Header().Set("WWW-Authenticate", strings.TrimSpace("Bearer "+strings.Join(fields, ", ")))
}

// MetadataPath is where, on the resource's host, [API.ServeMetadata] belongs.
func (a *API) MetadataPath() string {
	return "/.well-known/oauth-protected-resource" + strings.TrimSuffix(a.resource.EscapedPath(), "/")
}

// ServeMetadata answers with the API's metadata (RFC 9728), which tells a client where to get a token.
func (a *API) ServeMetadata(w http.ResponseWriter, _ *http.Request) {
	metadata := map[string]any{
		"resource": a.config.Resource, "authorization_servers": []string{a.config.Issuer}, "bearer_methods_supported": []string{"header"},
	}
	if len(a.config.Scopes) > 0 {
		metadata["scopes_supported"] = a.config.Scopes
	}
	w.Header().Set("Access-Control-Allow-Origin", "*")
	_ = httpx.WriteJSON(w, http.StatusOK, metadata) // strings always encode
}

package request

import (
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/problem"
)

// The scopes that change what a grant holds.
const (
	ScopeOpenID  = "openid"
	ScopeProfile = "profile"
	ScopeEmail   = "email"
	ScopeOffline = "offline_access"
	// scopeGroup, followed by a group's name, asks for that group and no other.
	// The name is percent-encoded where it has a space or a percent sign.
	scopeGroup = "membership:"
)

// KnownScopes are those that mean something here, besides the one that names a group.
var KnownScopes = []string{ScopeOpenID, ScopeProfile, ScopeEmail, "groups", ScopeOffline}

// meaningful reports whether a scope can be granted to a client, for an API or with nil for none.
// A guest learns nothing of the person by itself, so it has profile and email only if the API lists them.
func meaningful(c, api *client.Client, scope string) bool {
	return api != nil && slices.Contains(api.Scopes, scope) || strings.HasPrefix(scope, scopeGroup) ||
		scope == ScopeOffline || c.Guest == nil && slices.Contains(KnownScopes, scope)
}

// readScopes returns the scopes that are meaningful, and the group they ask for, if any.
func readScopes(c, api *client.Client, asked []string) (scopes []string, group string, err error) {
	for _, scope := range asked {
		if slices.Contains(scopes, scope) || !meaningful(c, api, scope) {
			continue
		}
		if encoded, ok := strings.CutPrefix(scope, scopeGroup); ok {
			if group != "" {
				return nil, "", problem.Invalid("invalid_scope", "a request can ask for one group only")
			}
			group, err = url.PathUnescape(encoded)
			group = strings.TrimPrefix(group, c.Owner()+"/")
			if err != nil || len(encoded) > maxGroupScope || !c.Accepts(group) {
				return nil, "", problem.Invalid("invalid_scope", "the membership scope names a group that is not in this client's allowed_purposes")
			}
		}
		scopes = append(scopes, scope)
	}
	if api == nil && !slices.Contains(scopes, ScopeOpenID) {
		return nil, "", problem.Invalid("invalid_scope", "the scope must include openid")
	}
	return scopes, group, nil
}

// maxGroupScope holds the longest owner and purpose, with every byte percent-encoded.
const maxGroupScope = 3 * (64 + 1 + 4*64)

// ProfileClaims returns the claims that a profile would fill for these scopes.
func ProfileClaims(c *client.Client, scopes []string) []string {
	claims := []string{}
	if c.SubjectType != client.SubjectDID && c.SubjectType != client.SubjectAccount || c.MembershipProof == client.ProofZK {
		return claims
	}
	if slices.Contains(scopes, ScopeEmail) {
		claims = append(claims, "email")
	}
	if slices.Contains(scopes, ScopeProfile) {
		claims = append(claims, "name", "preferred_username")
	}
	return claims
}

// Disclosures returns what a person must be shown, once in a session, before these
// scopes are granted: the claims of their profile, and access that outlasts a logout.
func Disclosures(c *client.Client, scopes []string) []string {
	shown := ProfileClaims(c, scopes)
	if slices.Contains(scopes, ScopeOffline) {
		shown = append(shown, ScopeOffline)
	}
	return shown
}

// AllDisclosures returns all that a client could ask for. The page that opens a session with an organisation shows that much.
func AllDisclosures(c *client.Client) []string { return Disclosures(c, KnownScopes) }

// RefreshScopes returns the scopes that a refresh asks for. Those that mean nothing here
// were ignored in the first request, and clients send the same list again.
func RefreshScopes(c, api *client.Client, scope string) []string {
	return slices.DeleteFunc(strings.Fields(scope), func(s string) bool { return !meaningful(c, api, s) })
}

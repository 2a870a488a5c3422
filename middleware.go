package muster

import (
	"context"
	"net/http"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/problem"
)

// A TokenSource finds the ID token in a request. It returns "" if there is none.
type TokenSource func(*http.Request) string

// FromBearer is the [TokenSource] that reads "Authorization: Bearer".
func FromBearer(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// FromCookie returns the [TokenSource] that reads a cookie. Browsers send cookies
// unasked, so guard routes that change something with [http.CrossOriginProtection] too.
func FromCookie(name string) TokenSource {
	return func(r *http.Request) string {
		if cookie, err := r.Cookie(name); err == nil {
			return cookie.Value
		}
		return ""
	}
}

type membershipKey struct{}

// RequirePurpose returns a middleware that passes a request on only if its ID
// token satisfies verifier and proves membership of one of the given groups.
// Purposes match whole: "employees" is not "partner/employees". Without a valid
// token the answer is 401 invalid_token, and without the group 403 membership_required.
//
// At an organisation's application, any of the person's groups will do.
//
// An ID token says who was in a group when it was issued, so a person who is
// removed passes until theirs expires. An access token never passes: see [API].
func RequirePurpose(verifier *oidc.IDTokenVerifier, source TokenSource, purpose string, alternatives ...string) func(http.Handler) http.Handler {
	accepted := append([]string{purpose}, alternatives...)
	return func(next http.Handler) http.Handler {
		return httpx.Handler(func(w http.ResponseWriter, r *http.Request) error {
			text := source(r)
			token, err := verifier.Verify(r.Context(), text)
			if err != nil || isAccessToken(text) {
				w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
				return problem.Unauthorized("invalid_token", "sign in first: the ID token is missing, expired or not for this application")
			}
			m, ok := membershipIn(token, accepted)
			if !ok {
				return errOnlyFor(accepted)
			}
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), membershipKey{}, m)))
			return nil
		})
	}
}

func errOnlyFor(groups []string) error {
	return problem.Forbidden("membership_required", "this is only for members of %s", strings.Join(groups, " or "))
}

// MembershipFrom returns the membership with which a request passed [RequirePurpose], or an [API]'s middleware.
// Its RootID is empty if that was another group than the one which let the person sign in.
func MembershipFrom(ctx context.Context) (Membership, bool) {
	m, ok := ctx.Value(membershipKey{}).(Membership)
	return m, ok
}

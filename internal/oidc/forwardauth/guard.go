// Package forwardauth answers a proxy that asks whether a request may reach an application
// with no login of its own.
//
// The proxy relays any answer but a 2xx to the browser, as if from the application's host. So
// Guard.Check is also that host's callback and logout, and its cookies are on that host alone.
package forwardauth

import (
	"errors"
	"net/http"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/httpx/ratelimit"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// LogoutPath is where an application links to sign its visitor out.
const LogoutPath = "/.muster/logout"

// Options are what a Guard needs. Only Limiter may be nil.
type Options struct {
	Issuer  string // without a final slash
	Cache   cache.Cache
	Keyring *keyring.Keyring
	Clients *client.Registry
	Tokens  *token.Service
	Limiter *ratelimit.Limiter
}

// A Guard checks requests for proxies. Any number of them may share a database and a cache.
type Guard struct {
	Options
	macs      sealed.MACs
	addresses sealed.Records[[]byte] // those that are too long for a state
}

// New returns a Guard. It reads nothing.
func New(o Options) *Guard {
	return &Guard{o, sealed.NewMACs(o.Keyring), sealed.NewRecords[[]byte]("address", o.Cache, o.Keyring)}
}

// Check answers a proxy's question about one request to a client.
func (g *Guard) Check(w http.ResponseWriter, r *http.Request, clientID string) {
	h := w.Header()
	h.Set("Cache-Control", "no-store")
	h.Del("Strict-Transport-Security") // it would bind the application's host
	describe(h, nil)
	err := g.check(w, r, clientID)
	if err == nil {
		return
	}
	// A page would look for its styles on the application's host.
	refusal := httpx.Public(r.Context(), err)
	http.Error(w, refusal.Sentence(), refusal.Status)
}

func (g *Guard) check(w http.ResponseWriter, r *http.Request, clientID string) error {
	v, err := g.read(w, r, clientID)
	if refusal, ok := problem.As(err); ok && refusal.Status == http.StatusForbidden {
		// nginx shows its own page, so only the log can tell the operator.
		httpx.Logger(r.Context()).WarnContext(r.Context(), "a proxy's check was refused: "+refusal.Description)
	}
	if err != nil {
		return err
	}
	switch path, query, _ := strings.Cut(v.uri, "?"); path {
	case client.CallbackPath:
		return g.finish(v, query)
	case LogoutPath:
		return g.logOut(v)
	}
	claims, err := g.visitor(v)
	if errors.Is(err, errStranger) && v.navigates() {
		return g.begin(v)
	} else if err == nil {
		describe(w.Header(), claims)
		w.WriteHeader(http.StatusOK)
	}
	return err
}

var errStranger = problem.Unauthorized("login_required", "you are not signed in; open the application's page, or reload it")

func (g *Guard) visitor(v *visit) (map[string]any, error) {
	claims, err := g.Tokens.Visitor(v.r.Context(), v.client, v.origin, v.cookies.Get(v.r, passCookie))
	if signin.IsInvalidGrant(err) {
		return nil, errStranger
	}
	return claims, err
}

// logOut sends the browser to the issuer, which asks first, since any site can link here.
func (g *Guard) logOut(v *visit) error {
	if !v.navigates() {
		return problem.Forbidden("invalid_request", "open this address in the browser to sign out")
	}
	v.cookies.Clear(v.w, passCookie)
	v.redirect(g.Issuer + "/logout?client_id=" + v.client.ID)
	return nil
}

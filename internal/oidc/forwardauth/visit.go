package forwardauth

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/problem"
)

// A site's cookies.
const (
	passCookie    = "pass"
	browserCookie = "browser" // ties sign-ins to the browser that began them
)

// A visit is the request that a proxy asks about.
type visit struct {
	w           http.ResponseWriter
	r           *http.Request
	client      *client.Client
	origin, uri string
	cookies     httpx.Cookies
}

// read takes the address from the proxy's headers. Anyone can send those, so it must be one of
// the client's, and nothing is granted by it: a pass for one origin is worth nothing at another.
func (g *Guard) read(w http.ResponseWriter, r *http.Request, clientID string) (*visit, error) {
	c, err := g.Clients.Get(r.Context(), clientID)
	if problem.Is(err, client.CodeUnknown) {
		return nil, problem.Forbidden(client.CodeUnknown, "the proxy asks about %.64q, and no client has that id", clientID)
	} else if err != nil {
		return nil, err
	} else if err := c.CheckListed(); err != nil {
		return nil, err
	}
	scheme, host, uri := r.Header.Get("X-Forwarded-Proto"), r.Header.Get("X-Forwarded-Host"), r.Header.Get("X-Forwarded-Uri")
	if scheme == "" || host == "" || !strings.HasPrefix(uri, "/") {
		return nil, problem.Forbidden("invalid_request", "the proxy must send X-Forwarded-Proto, X-Forwarded-Host and X-Forwarded-Uri")
	}
	// Traefik says so of a WebSocket, whose cookies are those of the web origin.
	scheme = cmp.Or(map[string]string{"ws": "http", "wss": "https"}[scheme], scheme)
	v := &visit{w: w, r: r, client: c, origin: client.Origin(scheme, host), uri: uri}
	if !slices.Contains(c.ForwardAuth, v.origin) {
		var cause string
		if issuer, _ := url.Parse(g.Issuer); v.origin == client.Origin(scheme, issuer.Host) { // the config has checked it
			cause = "; that is this server, so a proxy in front of it has replaced X-Forwarded-Host, and must pass it on for /forward-auth/"
		}
		return nil, problem.Forbidden("origin_not_allowed", "the proxy asks about %.200q, which is not in the forward_auth of the client %q%s", v.origin, c.ID, cause)
	}
	// Browsers send a cookie to every port of its host, so each origin has names of its own.
	v.cookies = httpx.Cookies{Prefix: "muster_" + g.macs.Text("site cookies", c.ID, v.origin)[:8] + "_", Path: "/", Secure: strings.HasPrefix(v.origin, "https:")}
	return v, nil
}

// navigates reports whether a person is opening a page. Only then can they be shown another.
func (v *visit) navigates() bool {
	h := v.r.Header
	if cmp.Or(h.Get("X-Forwarded-Method"), v.r.Method) != http.MethodGet || h.Get("Sec-Purpose") != "" {
		return false
	} else if mode := h.Get("Sec-Fetch-Mode"); mode != "" && mode != "same-origin" { // a service worker can turn navigate into that
		return mode == "navigate"
	}
	return h.Get("X-Requested-With") != "XMLHttpRequest" && httpx.WantsPage(v.r)
}

// redirect sends the browser on. nginx takes any status but 2xx, 401 and 403 for a fault, and asks for a 401.
func (v *visit) redirect(to string) {
	v.w.Header().Set("Location", to)
	if v.r.URL.Query().Get("redirect") == "401" {
		v.w.WriteHeader(http.StatusUnauthorized)
	} else {
		v.w.WriteHeader(http.StatusFound)
	}
}

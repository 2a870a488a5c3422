package oidc

import (
	"net/http"
	"strings"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/httpx"
)

// userCodeTries is how many user codes one address may try in a minute. Of 20^8
// codes, that finds one of 1,000 open ones about once in two months.
const userCodeTries = 300

// Mount adds the protocol's routes to a router rooted at the issuer's path.
func (p *Provider) Mount(r *mux.Router) {
	const get, post = http.MethodGet, http.MethodPost
	open := func(path string, h httpx.Handler, methods ...string) {
		r.Handle(path, anyOrigin(httpx.OAuth(h), methods)).Methods(append(methods, http.MethodOptions)...)
	}
	r.HandleFunc("/forward-auth/{client_id}", p.checkForProxy) // the busiest, and some proxies keep the visitor's method
	for _, route := range MetadataRoutes {
		open(route, p.discovery, get)
	}
	open("/keys", p.publishKeys, get)
	open("/token", p.asClient(p.token), post)
	open("/userinfo", p.userinfo, get, post)
	open("/revoke", p.asClient(p.revoke), post)
	open("/device/code", p.asClient(p.beginDevice), post)
	open("/par", p.asClient(p.push), post)
	open("/register", p.register, post)
	r.Handle("/introspect", httpx.OAuth(p.asClient(p.introspect))).Methods(post)

	r.Handle("/authorize", p.page(p.authorize)).Methods(get, post)
	r.Handle("/login/{id}", p.page(p.loginPage)).Methods(get)
	r.Handle("/login/{id}/finish", p.page(p.finish)).Methods(get)
	r.Handle("/login/{id}/cancel", p.page(p.cancel)).Methods(post)
	r.Handle("/device", p.Limiter.Limit("device", userCodeTries)(p.page(p.devicePage))).Methods(get)
	r.Handle("/logout", p.page(p.logout)).Methods(get, post)

	r.Handle("/forward-auth/{client_id}/stopped", p.page(p.signInStopped)).Methods(get)
	r.Handle("/", p.page(p.home)).Methods(get)
	r.Handle("/account/sign-in", p.page(p.signInAtHome)).Methods(get)
	r.Handle("/account/sign-out", p.page(p.signOutAtHome)).Methods(post)
	r.Handle("/logos/{client_id}/{hash}", httpx.Handler(p.logo)).Methods(get)
}

// anyOrigin opens a route to single-page applications. None of these routes reads
// a cookie, and with a wildcard origin browsers send none.
func anyOrigin(next http.Handler, methods []string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Access-Control-Allow-Origin", "*")
		if r.Method != http.MethodOptions {
			h.Set("Access-Control-Expose-Headers", "WWW-Authenticate, Retry-After")
			next.ServeHTTP(w, r)
			return
		}
		h.Set("Access-Control-Allow-Methods", strings.Join(methods, ", "))
		h.Set("Access-Control-Allow-Headers", "Authorization, *")
		h.Set("Access-Control-Max-Age", "7200")
		w.WriteHeader(http.StatusNoContent)
	})
}

// url returns the address of a route.
func (p *Provider) url(route string) string { return strings.TrimSuffix(p.Issuer, "/") + route }

package server

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/api"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/walletcopy"
)

func (s *Server) routes() *mux.Router {
	// Cleaning a path would redirect to it without the issuer's own.
	r := mux.NewRouter().SkipClean(true)
	r.Use(restoreHead, s.metrics.Middleware, s.observe, s.limitRate)
	r.NotFoundHandler = s.refusal(problem.NotFound("not_found", "there is nothing at this address"))
	r.MethodNotAllowedHandler = s.otherMethod(r)

	// Routes are tried in order, so those of a login come first.
	auth := api.NewAuth(s.Groups)
	permits := walletcopy.Permits{Keyring: s.Keyring, Now: s.now}
	api.Login{Provider: s.Provider, Permits: permits}.Mount(r)
	s.Provider.Mount(r)
	groups := api.Groups{Service: s.Groups, Auth: auth, Limiter: s.limiter}
	groups.Mount(r)
	api.People{Groups: groups}.Mount(r)
	api.Contracts{Service: s.Contracts, Auth: auth, Groups: s.Groups, Issuer: s.config.Issuer, Now: s.now}.Mount(r)
	api.WalletCopies{Store: walletcopy.Store{DB: s.DB, Cache: s.Cache, Permits: permits}, Groups: s.Groups, Issuer: s.config.Issuer}.Mount(r)
	api.ZK{Keys: s.Proofs}.Mount(r)
	api.OpenAPI{Issuer: s.config.Issuer}.Mount(r)
	s.scim.Mount(r)
	s.Site.Mount(r)
	r.Handle("/healthz", httpx.Handler(healthy)).Methods(http.MethodGet)
	r.Handle("/readyz", httpx.Handler(s.ready)).Methods(http.MethodGet)
	return r
}

// basePath is the issuer's path, without a final slash.
func (s *Server) basePath() string {
	issuer, _ := url.Parse(s.config.Issuer) // the config has checked it
	return strings.TrimSuffix(issuer.Path, "/")
}

// Handler serves every route under the issuer's path, and the two probes and the metadata at the root as well.
func (s *Server) Handler() http.Handler {
	base := s.basePath()
	underIssuer := http.StripPrefix(base, s.Router)
	outside := s.outsideIssuer(base)
	metadata := map[string]string{} // RFC 8414 puts the issuer's path after the well-known name
	for _, route := range oidc.MetadataRoutes {
		metadata[route+base] = route
	}
	return s.protect(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path := r.URL.Path; {
		case base == "", path == "/healthz", path == "/readyz":
			s.Router.ServeHTTP(w, r)
		case strings.HasPrefix(path, base+"/"):
			underIssuer.ServeHTTP(w, r)
		case metadata[strings.TrimSuffix(path, "/")] != "":
			at := *r.URL
			at.Path, at.RawPath = metadata[strings.TrimSuffix(path, "/")], ""
			r = r.WithContext(r.Context())
			r.URL = &at
			s.Router.ServeHTTP(w, r)
		case path == base:
			http.Redirect(w, r, base+"/", http.StatusFound)
		default:
			outside.ServeHTTP(w, r)
		}
	}))
}

// outsideIssuer answers a path that does not begin with the issuer's, as when a proxy has taken that off.
func (s *Server) outsideIssuer(base string) http.Handler {
	const advice = "a proxy in front of this server must pass the path on unchanged"
	refuse := s.refusal(problem.NotFound("not_found", "this address lacks the issuer's path, %s, at its start; %s", base, advice))
	warn := sync.OnceFunc(func() { s.log.Warn("a request came without the issuer's path; "+advice, "path", base) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" && len(allowedMethods(s.Router, r)) > 0 {
			warn()
		}
		refuse.ServeHTTP(w, r)
	})
}

// refusal answers a browser with a page, and anything else with JSON.
func (s *Server) refusal(p *problem.Error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if httpx.WantsPage(r) {
			s.Site.For(r).Refuse(w, p)
		} else {
			httpx.WriteError(w, r, p)
		}
	})
}

// healthy asks nothing of the storage: restarting the process would not mend that.
func healthy(w http.ResponseWriter, _ *http.Request) error {
	return httpx.WriteJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	if err := errors.Join(s.DB.Ping(ctx), s.Cache.Ping(ctx)); err != nil {
		return err
	}
	return healthy(w, r)
}

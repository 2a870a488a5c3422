// Package server wires the other packages into one HTTP server, and starts and stops it.
//
// New opens the storage and builds the routes; Serve listens and runs the
// background work until its context ends.
package server

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/api"
	"github.com/muster-idp/muster/internal/console"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/httpx/metrics"
	"github.com/muster-idp/muster/internal/httpx/ratelimit"
	"github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/scim"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/web"
)

// Options are what a Server takes besides its config. All may be left out.
type Options struct {
	Log *slog.Logger
	Now func() time.Time
	// Transport fetches the metadata documents of guest clients. If nil, it is Go's default.
	Transport http.RoundTripper
}

// Server is one replica.
type Server struct {
	*Core
	Cache    cache.Cache
	Site     *web.Site
	Provider *oidc.Provider
	Router   *mux.Router // rooted at the issuer's path

	config  config.Config
	log     *slog.Logger
	now     func() time.Time
	limiter *ratelimit.Limiter
	metrics *metrics.Metrics
	scim    *scim.Service
}

// New opens everything that a server needs, so that whatever is wrong stops it before it listens.
func New(ctx context.Context, cfg config.Config, o Options) (*Server, error) {
	s := &Server{config: cfg, log: cmp.Or(o.Log, slog.Default()), now: orRealTime(o.Now), metrics: metrics.New()}
	var err error
	if s.Site, err = web.New(web.Options{Issuer: cfg.Issuer, ProverFile: cfg.ProverFile, Log: s.log}); err != nil {
		return nil, err
	}
	if s.Core, err = OpenCore(ctx, cfg, s.now); err != nil {
		return nil, err
	}
	if err := s.wire(ctx, o); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) wire(ctx context.Context, o Options) (err error) {
	cfg := s.config
	if err := s.DB.CheckFiles(); err != nil { // SQLite opens a file that it cannot write, and fails at the first change
		return err
	}
	if s.Doubt != "" {
		s.log.Warn(s.Doubt)
	} else if s.Began {
		s.log.Info("the database is empty, so this begins a new installation")
	}
	if err := s.recordIssuer(ctx); err != nil {
		return err
	}
	if err := s.openContracts(ctx, cfg.Entries()); err != nil {
		return err
	}
	for _, entry := range cfg.Entries() {
		if err := s.mendAPIKey(ctx, entry); err != nil {
			return blame(entry, err)
		}
	}
	records, err := OpenCache(ctx, cfg, s.Keyring, s.now)
	if err != nil {
		return err
	}
	s.Cache = records
	s.metrics.Watch("database", s.DB.Ping)
	s.metrics.Watch("cache", s.Cache.Ping)
	s.limiter = s.newLimiter()

	s.Provider, err = oidc.New(ctx, oidc.Options{
		Issuer: cfg.Issuer, Lifetimes: oidc.Lifetimes(cfg.Lifetimes), DB: s.DB, Cache: s.Cache, Keyring: s.Keyring,
		Clients: s.Clients, Groups: s.Groups.Service, Site: s.Site, Limiter: s.limiter, Now: s.now,
		Transport: o.Transport, AttemptKiB: cfg.RateLimit.PerMinute / attemptShare,
	})
	if err != nil {
		return err
	}
	admin, err := console.New(console.Options{
		Issuer: cfg.Issuer, DB: s.DB, Cache: s.Cache, Keyring: s.Keyring, Clients: s.Clients, Operators: s.Operators,
		Groups: s.Groups, Contracts: s.Contracts, Site: s.Site, Limiter: s.limiter, Now: s.now, PreviewClaims: s.Provider.PreviewClaims,
	})
	if err != nil {
		return err
	}
	s.scim, err = scim.New(scim.Options{Issuer: cfg.Issuer, DB: s.DB, People: s.Groups, Authenticate: api.NewAuth(s.Groups).Backend})
	if err != nil {
		return err
	}
	s.Router = s.routes()
	admin.Mount(s.Router)
	// Last, so that a start that is refused takes no client for removed.
	if err := s.recordClients(ctx); err != nil {
		return err
	}
	if err := s.listApplications(ctx); err != nil {
		return err
	}
	return s.warn(ctx)
}

// OpenCache opens the cache of the installation that has this keyring, which is nil if there is none yet.
func OpenCache(ctx context.Context, cfg config.Config, k *keyring.Keyring, now func() time.Time) (cache.Cache, error) {
	var namespace [32]byte
	if k != nil {
		namespace = k.Derive("cache namespace")
	}
	return cache.Open(ctx, cache.Options{URL: cfg.RedisURL, Namespace: hex.EncodeToString(namespace[:6]), Now: now, Budgets: oidc.CacheBudgets()})
}

func (s *Server) newLimiter() *ratelimit.Limiter {
	if !s.config.RateLimit.Enabled {
		return nil
	}
	proxies := make([]netip.Prefix, len(s.config.TrustedProxies))
	for i, network := range s.config.TrustedProxies {
		proxies[i] = network.Prefix
	}
	return ratelimit.New(s.Cache, ratelimit.Options{
		PerMinute: s.config.RateLimit.PerMinute, TrustedProxies: proxies,
		Page: func(w http.ResponseWriter, r *http.Request, p *problem.Error) { s.Site.For(r).Refuse(w, p) },
	})
}

// warn logs the settings that work, but perhaps not as the operator means.
func (s *Server) warn(ctx context.Context) error {
	if !s.Site.HasProver() {
		s.log.Warn("this binary has no browser prover, so zero-knowledge sign-in works only with `idp login`; " +
			"to add it, build with `make build`, or run `make prover` and set prover_file to web/prover/prover.wasm.gz")
	}
	for _, warning := range SettingsWarnings(s.config) {
		s.log.Warn(warning)
	}
	if warning := cache.Warning(ctx, s.Cache); warning != "" {
		s.log.Warn(warning)
	}
	warnings, err := s.ClientWarnings(ctx, s.config)
	for _, warning := range warnings {
		s.log.Warn(warning.Text, "client_id", warning.ClientID)
	}
	return err
}

// Close releases the storage. Call it after Serve has returned.
func (s *Server) Close() error {
	var err error
	if s.Cache != nil {
		err = s.Cache.Close()
	}
	return errors.Join(err, s.Core.Close())
}

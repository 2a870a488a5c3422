// Package oidc serves OpenID Connect over HTTP. Migrate Schema, make a Provider with New,
// Mount it, and call Maintain, SweepRemovals and SendLogouts regularly.
//
// A login attempt begins at the authorization or device endpoint, is approved by
// a wallet, and becomes a grant when its code is exchanged. Every later use of the
// grant asks the database again whether its session lives and the person is still in their group.
//
// The handlers own the routes, cookies and pages. The rules are in the packages below
// this one, and Schema holds the tables of them all.
package oidc

import (
	"context"
	"embed"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/httpx/ratelimit"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/backchannel"
	"github.com/muster-idp/muster/internal/oidc/clientauth"
	"github.com/muster-idp/muster/internal/oidc/flow"
	"github.com/muster-idp/muster/internal/oidc/forwardauth"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/oidc/signincount"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/internal/signinlog"
	"github.com/muster-idp/muster/internal/storage/cache"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/web"
)

//go:embed migrations/*.sql
var migrations embed.FS

// Schema is this package's tables.
var Schema = db.Schema{Name: "oidc", FS: migrations}

// Lifetimes says how long things last.
type Lifetimes struct {
	Token         time.Duration // ID and access tokens
	RefreshToken  time.Duration // from its last use
	Session       time.Duration // a browser's sign-in at one client
	SigningKey    time.Duration // how long a key signs
	SignInHistory time.Duration // how long a sign-in to an account stays on record
}

// KeySchedule returns how long signing keys must last for these lifetimes.
func (l Lifetimes) KeySchedule() signing.Schedule {
	return signing.Schedule{Signing: l.SigningKey, Token: l.Token, Hint: max(l.RefreshToken, l.Session)}
}

// Options are what a Provider needs. Only Limiter and Transport may be nil.
type Options struct {
	Issuer    string
	Lifetimes Lifetimes
	DB        *db.DB
	Cache     cache.Cache
	Keyring   *keyring.Keyring
	Clients   *client.Registry
	Groups    *proof.Service
	Site      *web.Site
	Limiter   *ratelimit.Limiter
	Now       func() time.Time

	Transport http.RoundTripper // fetches guests' documents

	// AttemptKiB raises an address's budget above MinAttemptKiB.
	AttemptKiB int
}

// Provider serves the protocol. Any number of them may share a database and a cache.
type Provider struct {
	Options
	cookies httpx.Cookies
	macs    sealed.MACs

	keys       *signing.Keys
	clientAuth *clientauth.Authenticator
	requests   *request.Reader
	pushed     request.Pushed
	guests     *guest.Directory
	guard      *forwardauth.Guard
	attempts   *attempt.Service
	sessions   *session.Store
	browser    *flow.Browser
	tokens     *token.Service
	notices    *backchannel.Queue
	counts     *signincount.Counter

	lastWays atomic.Pointer[guest.Ways]
}

// New returns a Provider, and makes the first signing keys if there are none.
func New(ctx context.Context, o Options) (*Provider, error) {
	p := &Provider{
		Options: o,
		cookies: httpx.Cookies{Prefix: "muster_", Path: "/", Secure: strings.HasPrefix(o.Issuer, "https:")},
		macs:    sealed.NewMACs(o.Keyring),
		keys:    signing.NewKeys(o.DB, o.Keyring, o.Lifetimes.KeySchedule(), o.Now),
		counts:  new(signincount.Counter),
	}
	adapter, err := library.New(o.Issuer, o.Keyring, p.keys)
	if err != nil {
		return nil, err
	}
	gate := &signin.Gate{Groups: o.Groups, MACs: p.macs, Now: o.Now}
	p.guests = guest.New(guest.Options{DB: o.DB, Cache: o.Cache, Keyring: o.Keyring, Clients: o.Clients, Now: o.Now, Transport: o.Transport})
	p.clientAuth = &clientauth.Authenticator{
		Audiences: []string{o.Issuer, p.url("/token"), p.url("/introspect"), p.url("/revoke"), p.url("/device/code"), p.url("/par")},
		Clients:   o.Clients, Guests: p.guests, MACs: p.macs, Now: o.Now,
	}
	p.requests = &request.Reader{Clients: o.Clients, Guests: p.guests, Library: adapter}
	p.pushed = request.NewPushed(o.Cache, o.Keyring)
	p.notices = &backchannel.Queue{Issuer: o.Issuer, DB: o.DB, Keyring: o.Keyring, Clients: o.Clients, Keys: p.keys, Now: o.Now}
	p.sessions = session.NewStore(session.Options{
		Issuer: o.Issuer, Lifetime: o.Lifetimes.Session, NoticeLifetime: o.Lifetimes.RefreshToken, ApprovalLifetime: attempt.Lifetime,
		TokenTail: max(token.CodeLifetime, attempt.Lifetime) + o.Lifetimes.Token,
		DB:        o.DB, Cache: o.Cache, Keyring: o.Keyring, Clients: o.Clients, Gate: gate, Notices: p.notices, Now: o.Now,
	})
	p.attempts = attempt.New(attempt.Options{
		Issuer: o.Issuer, Cache: o.Cache, Keyring: o.Keyring, Clients: o.Clients, Groups: o.Groups, Gate: gate, Sessions: p.sessions, Now: o.Now,
	})
	p.tokens = token.New(token.Options{
		Issuer: o.Issuer, Lifetime: o.Lifetimes.Token, RefreshLifetime: o.Lifetimes.RefreshToken, HistoryLifetime: o.Lifetimes.SignInHistory,
		DB: o.DB, Cache: o.Cache, Keyring: o.Keyring, Clients: o.Clients, Groups: o.Groups,
		Sessions: p.sessions, Library: adapter, Keys: p.keys, Guests: p.guests, Attempts: p.attempts, Counts: p.counts, Now: o.Now,
	})
	p.guard = forwardauth.New(forwardauth.Options{
		Issuer: p.url(""), Cache: o.Cache, Keyring: o.Keyring, Clients: o.Clients, Tokens: p.tokens, Limiter: o.Limiter,
	})
	p.browser = &flow.Browser{Clients: o.Clients, Gate: gate, Attempts: p.attempts, Sessions: p.sessions, Tokens: p.tokens, MACs: p.macs}
	return p, p.keys.Maintain(ctx)
}

// Maintain does the work that can wait a minute: it rotates keys on schedule,
// stores the sign-in counts, and forgets expired grants, sessions, guests and history.
func (p *Provider) Maintain(ctx context.Context) error {
	return errors.Join(p.keys.Maintain(ctx), p.counts.Flush(ctx, p.DB), p.tokens.ForgetExpired(ctx), p.sessions.ForgetExpired(ctx),
		p.guests.ForgetExpired(ctx), signinlog.ForgetBefore(ctx, p.DB, p.Now().Add(-p.Lifetimes.SignInHistory)))
}

// SendLogouts delivers the back-channel logouts that are due. Replicas may call it at once.
func (p *Provider) SendLogouts(ctx context.Context) error { return p.notices.Deliver(ctx) }

// SweepRemovals ends the sessions of people who have left their group, or no longer meet their client's settings.
func (p *Provider) SweepRemovals(ctx context.Context) error { return p.sessions.Sweep(ctx) }

// PreviewClaims returns what a token for every scope would say of a person, or nil if they could not sign in to the application.
func (p *Provider) PreviewClaims(ctx context.Context, c *client.Client, personID string) (map[string]any, error) {
	return p.tokens.PreviewClaims(ctx, c, personID)
}

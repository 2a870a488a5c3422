package attempt

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// Options are what a Service needs.
type Options struct {
	Issuer   string
	Cache    cache.Cache
	Keyring  *keyring.Keyring
	Clients  *client.Registry
	Groups   *proof.Service
	Gate     *signin.Gate
	Sessions *session.Store
	Now      func() time.Time
}

// A Service keeps attempts, and judges the answers to them.
type Service struct {
	Options
	attempts  sealed.Records[Attempt]
	devices   sealed.Records[device]
	userCodes sealed.Records[string] // each holds an attempt's id
}

// New returns the attempts in a cache.
func New(o Options) *Service {
	return &Service{
		Options:   o,
		attempts:  sealed.NewRecords[Attempt]("attempt", o.Cache, o.Keyring),
		devices:   sealed.NewRecords[device]("device", o.Cache, o.Keyring),
		userCodes: sealed.NewRecords[string]("usercode", o.Cache, o.Keyring),
	}
}

// Begin stores a new attempt, and returns its id.
func (s *Service) Begin(ctx context.Context, a *Attempt) (id string, err error) {
	id, a.Challenge, a.Expires = rand.Text(), sealed.NewSecret(), s.Now().Add(Lifetime).Unix()
	return id, s.attempts.At(id).Put(ctx, a, Lifetime)
}

// A Loaded is an attempt as it was just read, with its client.
type Loaded struct {
	*Attempt
	slot   *sealed.Slot[Attempt]
	ID     string
	Client *client.Client
}

// Load returns an attempt that is still open, or ErrExpired.
func (s *Service) Load(ctx context.Context, id string) (a Loaded, err error) {
	a.ID, a.slot = id, s.attempts.At(id)
	a.Attempt, err = a.slot.Get(ctx)
	if errors.Is(err, cache.ErrMissing) || err == nil && (a.Denied || s.Now().Unix() >= a.Expires) {
		return a, ErrExpired
	} else if err != nil {
		return a, err
	}
	a.Client, err = s.Clients.GetOrPortal(ctx, a.Request.Client)
	if g := a.Request.Guest; err == nil && g != nil {
		if !a.Client.Admits(*g) {
			return a, ErrExpired
		}
		a.Client = a.Client.Hosting(*g)
	}
	returns := !a.Device && !client.IsPortal(a.Request.Client)
	if problem.Is(err, client.CodeUnknown) || err == nil && returns && !a.Client.AllowsRedirect(a.Request.RedirectURI) {
		return a, ErrExpired
	}
	return a, err
}

// Close ends a browser's attempt. Of racing callers, all but one get ErrExpired.
func (s *Service) Close(ctx context.Context, a Loaded) error {
	_, err := a.slot.Take(ctx)
	if errors.Is(err, cache.ErrMissing) {
		return ErrExpired
	}
	return err
}

package attempt

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

const userCodeLength = 8

// PollInterval is how often a device may ask whether it has been approved.
const PollInterval = 5 * time.Second

// A device is the record behind a device code (RFC 8628). It outlasts its attempt,
// so that a late poll is told expired_token.
type device struct {
	Client  string `json:"client"`
	Attempt string `json:"attempt"`
}

// ForDevice returns the attempt that a device's request would begin.
func ForDevice(ctx context.Context, requests *request.Reader, c *client.Client, form url.Values) (*Attempt, error) {
	if err := c.CheckListed(); err != nil {
		return nil, problem.Invalid("unauthorized_client", "%v", err)
	} else if !c.CrossDevice {
		return nil, problem.Invalid("unauthorized_client", "the device flow is off for this client, because cross_device is false")
	}
	a := &Attempt{Request: request.Request{Client: c.ID}, Device: true}
	return a, requests.ReadAccess(ctx, c, form, cmp.Or(form.Get("scope"), request.ScopeOpenID), &a.Request)
}

// BeginDevice stores a device's attempt, and returns its device code. It sets a.MatchCode to the user code.
func (s *Service) BeginDevice(ctx context.Context, a *Attempt) (string, error) {
	id, err := s.beginWithUserCode(ctx, a)
	if err != nil {
		return "", err
	}
	secret := sealed.NewSecret()
	return secret, s.devices.At(secret).Put(ctx, &device{a.Request.Client, id}, 2*Lifetime)
}

// beginWithUserCode begins an attempt under a user code that no other has.
func (s *Service) beginWithUserCode(ctx context.Context, a *Attempt) (string, error) {
	for {
		a.MatchCode = readableCode(userCodeLength)
		id, err := s.Begin(ctx, a)
		if err != nil {
			return "", err
		}
		if free, err := s.userCodes.At(bareCode(a.MatchCode)).Add(ctx, &id, Lifetime); err != nil || free {
			return id, err
		}
	}
}

// ByUserCode returns the attempt of a user code, however it was typed, or ErrExpired.
func (s *Service) ByUserCode(ctx context.Context, typed string) (Loaded, error) {
	id, err := s.userCodes.At(bareCode(typed)).Get(ctx)
	if errors.Is(err, cache.ErrMissing) {
		return Loaded{}, ErrExpired
	} else if err != nil {
		return Loaded{}, err
	}
	return s.Load(ctx, *id)
}

// Deny ends a device's attempt, and keeps it so that the next poll is told why.
func (s *Service) Deny(ctx context.Context, a Loaded) error {
	a.Denied = true
	if denied, err := a.slot.Swap(ctx, a.Attempt); err != nil || denied {
		return err
	}
	return errAnswered
}

var errSpent = signin.InvalidGrant("the device code is unknown, has been used, or was issued to another client")

// Poll returns the attempt behind a client's device code once it is approved, and until
// then the refusal that RFC 8628 asks for. Call Spend when its tokens are made.
func (s *Service) Poll(ctx context.Context, c *client.Client, secret string) (*Attempt, error) {
	slot := s.devices.At(secret)
	d, err := slot.Get(ctx)
	if errors.Is(err, cache.ErrMissing) || err == nil && d.Client != c.ID {
		return nil, errSpent
	} else if err != nil {
		return nil, err
	}
	a, err := s.Load(ctx, d.Attempt)
	switch {
	case a.Attempt != nil && a.Denied:
		return nil, problem.Invalid("access_denied", "the person did not sign the device in")
	case errors.Is(err, ErrExpired):
		return nil, problem.Invalid("expired_token", "the device code has expired; start again")
	case err != nil:
		return nil, err
	case a.Approved == nil:
		return nil, s.stillWaiting(ctx, slot.Name())
	}
	return a.Attempt, nil
}

// Spend uses up a device code. Of racing callers, all but one get invalid_grant.
func (s *Service) Spend(ctx context.Context, secret string) error {
	_, err := s.devices.At(secret).Take(ctx)
	if errors.Is(err, cache.ErrMissing) {
		return errSpent
	}
	return err
}

func (s *Service) stillWaiting(ctx context.Context, name string) error {
	// A second short of the interval, so that jitter slows no client that keeps to it.
	polls, _, err := s.Cache.Count(ctx, "poll:"+name, PollInterval-time.Second)
	if err != nil {
		return err
	} else if polls > 1 {
		return problem.Invalid("slow_down", "poll at most once every %d seconds", PollInterval/time.Second)
	}
	return problem.Invalid("authorization_pending", "the person has not approved yet")
}

package token

import (
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// A pass is what a browser shows at a site that a proxy guards: an accessRecord
// that opens for one origin only, and lasts as long as its session answers requests.
func passLabel(origin string) string { return "pass " + origin }

// Redeem trades, once, a code that came to an origin's callback for a pass, and says how long that lasts.
func (s *Service) Redeem(ctx context.Context, c *client.Client, origin, secret, verifier string) (pass string, life time.Duration, err error) {
	slot := s.codes.At(secret)
	record, c, err := s.openCode(ctx, c, slot, Exchange{secret, origin + client.CallbackPath, verifier})
	if err != nil {
		return "", 0, err
	}
	a := &accessRecord{grant: *record.grant(), Expires: record.Until}
	if life = time.Unix(a.Expires, 0).Sub(s.Now()); life < time.Second {
		return "", 0, signin.InvalidGrant("the session has expired")
	} else if err := s.checkFresh(ctx, c, &a.grant); err != nil {
		return "", 0, err
	}
	if _, err := slot.Take(ctx); errors.Is(err, cache.ErrMissing) {
		return "", 0, errNoCode
	} else if err != nil {
		return "", 0, err
	}
	s.record(ctx, &a.SignIn)
	pass, err = s.seal(passLabel(origin), a)
	return pass, life, err
}

// Visitor returns the claims behind a pass as they are now, or invalid_grant.
func (s *Service) Visitor(ctx context.Context, c *client.Client, origin, pass string) (map[string]any, error) {
	a, err := s.openPass(origin, pass)
	if err != nil {
		return nil, err
	} else if err := s.checkFresh(ctx, c, &a.grant); err != nil {
		return nil, err
	}
	return s.claims(ctx, c, &a.grant)
}

// openPass keeps the passes that it has opened, since a browser sends the same one with every request.
func (s *Service) openPass(origin, pass string) (*accessRecord, error) {
	key := sha256.Sum256([]byte(origin + " " + pass))
	if a, ok := s.passes.Get(key); ok && s.Now().Unix() < a.Expires {
		return a, nil
	}
	a, err := s.unseal(passLabel(origin), pass)
	if err == nil {
		s.passes.Add(key, a)
	}
	return a, err
}

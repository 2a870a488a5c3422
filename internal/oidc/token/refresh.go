package token

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/library"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/cache"
)

// ReuseWindow is how long a refresh token still works after its first use, so that
// parallel requests and a lost answer do not end a grant. A later use revokes it, and ends its session.
const ReuseWindow = 30 * time.Second

// maxRotations bounds how many generations within ReuseWindow are remembered.
const maxRotations = 64

// A refreshToken is written family.generation.MAC. The database has only a hash of
// the family, and the holder of an old token cannot make the MAC of the next. One
// row therefore recognises every token of a grant, however old, and stores none.
type refreshToken struct {
	family     string
	generation int64
}

func (t refreshToken) grantID() string {
	sum := sha256.Sum256([]byte(t.family))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func (s *Service) formatRefresh(t refreshToken) string {
	body := t.family + "." + strconv.FormatInt(t.generation, 10)
	return body + "." + s.macs.Text("refresh token", body)
}

// findRefresh returns the grant of a refresh token of any generation, or invalid_grant.
func (s *Service) findRefresh(ctx context.Context, text string) (refreshToken, *storedGrant, error) {
	family, rest, _ := strings.Cut(text, ".")
	number, mac, _ := strings.Cut(rest, ".")
	generation, err := strconv.ParseInt(number, 10, 64)
	if err != nil || !s.macs.Matches(mac, "refresh token", family+"."+number) {
		return refreshToken{}, nil, errNoGrant
	}
	t := refreshToken{family, generation}
	stored, err := s.loadGrant(ctx, t.grantID())
	return t, stored, err
}

// replayed reports whether a generation was used up more than ReuseWindow ago.
func (g *storedGrant) replayed(generation int64, now time.Time) bool {
	return g.generation-generation > int64(len(g.recentRotations(now)))
}

func (g *storedGrant) recentRotations(now time.Time) []int64 {
	return slices.DeleteFunc(slices.Clone(g.rotations), func(at int64) bool { return now.Sub(time.Unix(at, 0)) > ReuseWindow })
}

// Refresh trades a refresh token for new tokens. body may name the grant's resource, and narrow its scope.
func (s *Service) Refresh(ctx context.Context, caller *client.Client, text string, body url.Values) (*Response, error) {
	presented, stored, err := s.findRefresh(ctx, text)
	if err != nil {
		return nil, err
	}
	g := stored.grant
	c, err := s.clientOf(ctx, caller, &g.SignIn)
	if err != nil {
		return nil, err
	} else if g.Client != c.ID {
		return nil, signin.InvalidGrant("the refresh token was issued to another client")
	} else if err := s.Sessions.Check(ctx, c, &g.SignIn, g.ID); err != nil {
		return nil, err
	}
	api, err := s.audience(ctx, c, &g)
	if err != nil {
		return nil, err
	} else if err := g.checkResource(c, body); err != nil {
		return nil, err
	}
	g.Scopes, err = s.Library.ValidateRefresh(ctx, c, library.Grant{SignIn: g.SignIn, Scopes: g.Scopes}, text, request.RefreshScopes(c, api, body.Get("scope")))
	if err != nil {
		return nil, err
	}
	if stored.replayed(presented.generation, s.Now()) {
		if err := s.excuseReplay(ctx, stored, presented.generation); signin.IsInvalidGrant(err) {
			return nil, cmp.Or(s.Sessions.End(ctx, session.Ending{SignIn: g.SignIn, Grant: g.ID}), err)
		} else if err != nil {
			return nil, err
		}
	}

	// An online grant's row goes with its session, so only an offline one can get here without.
	ended := s.Sessions.Live(ctx, &g.SignIn, true)
	if ended != nil && !signin.IsInvalidGrant(ended) {
		return nil, ended
	}
	t, err := s.mint(ctx, c, api, &g, "", ended != nil)
	if err != nil {
		return nil, err
	}
	current, err := s.rotate(ctx, stored, presented.generation)
	if err != nil {
		return nil, err
	}
	t.RefreshToken = s.formatRefresh(refreshToken{presented.family, current})
	return t, nil
}

// A rotation can be stored though the database fails before it says so. The client
// then has a 503 and only its old token, for as long as the outage lasts. An excuse
// in the cache names that one rotation, and lets that token through afterwards.
func excuseKey(grantID string, used, at int64) string {
	return fmt.Sprintf("excuse:%s %d %d", grantID, used, at)
}

const excuseLifetime = 24 * time.Hour

// excuseReplay returns invalid_grant for a token that is past ReuseWindow, unless it has an excuse.
func (s *Service) excuseReplay(ctx context.Context, g *storedGrant, used int64) error {
	if used+1 == g.generation {
		key := excuseKey(g.ID, used, g.rotations[len(g.rotations)-1])
		if proof, err := s.Cache.Get(ctx, key); err == nil && s.macs.Matches(string(proof), key) {
			return nil
		} else if err != nil && !errors.Is(err, cache.ErrMissing) {
			return err
		}
	}
	httpx.Logger(ctx).WarnContext(ctx, "a used refresh token came back, so its grant is revoked", "client_id", g.Client)
	return signin.InvalidGrant("this refresh token was used before, so its grant is revoked")
}

// rotate uses up a generation, and returns the one that is now current. Racing
// callers all get the same. One beyond the stored generation is genuine, as its
// MAC shows: it was issued after the backup that the database was restored from.
func (s *Service) rotate(ctx context.Context, g *storedGrant, used int64) (int64, error) {
	for used >= g.generation {
		now := s.Now()
		rotations := append(g.recentRotations(now), now.Unix())
		won, err := s.advanceGrant(ctx, g, used+1, rotations[max(0, len(rotations)-maxRotations):])
		if err != nil {
			key := excuseKey(g.ID, used, now.Unix())
			return 0, errors.Join(err, s.Cache.Set(context.WithoutCancel(ctx), key, []byte(s.macs.Text(key)), excuseLifetime))
		} else if won {
			return used + 1, nil
		}
		if g, err = s.loadGrant(ctx, g.ID); err != nil {
			return 0, err
		}
	}
	return g.generation, nil
}

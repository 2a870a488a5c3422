package forwardauth

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/cache"
)

const (
	// loginLifetime outlasts an attempt, and a code after it.
	loginLifetime = time.Hour
	// longestCarried keeps the redirect within the 4 KiB of headers that nginx takes by default.
	longestCarried = 1800
	// MaxKeptAddress bounds the longer ones, which wait in the cache.
	MaxKeptAddress = 16 << 10
	keptPerMinute  = 60 // for one network address
)

// Why a sign-in stopped, for the issuer's page.
const (
	Declined  = "declined"
	NoCookies = "cookies"
	Expired   = "expired"
)

var encoding = base64.RawURLEncoding

// A sign-in stores nothing but one cookie, which all the browser's tabs share and none replaces. Its state is
// a nonce, a tag of that cookie and the address to return to, sealed. Its PKCE verifier follows from the cookie.
func stateLabel(v *visit) string { return "forward auth state " + v.client.ID + " " + v.origin }

func (g *Guard) verifier(nonce, browser string) string {
	return g.macs.Text("forward auth verifier", nonce, browser)
}

func (g *Guard) begin(v *visit) error {
	nonce, browser := rand.Text(), v.cookies.Get(v.r, browserCookie)
	if len(browser) != len(nonce) {
		browser = rand.Text()
	}
	v.cookies.Set(v.w, browserCookie, browser, loginLifetime)

	back := v.uri
	if len(back) > longestCarried {
		if len(back) <= MaxKeptAddress && g.Limiter.Allow(v.r, "addresses", keptPerMinute) == nil {
			if err := g.addresses.At(nonce).Put(v.r.Context(), new([]byte(back)), loginLifetime); err != nil {
				return err
			}
		}
		back = ""
	}
	state := strings.Join([]string{nonce, g.macs.Text("forward auth browser", nonce, browser), back}, " ")
	challenge := sha256.Sum256([]byte(g.verifier(nonce, browser)))
	v.redirect(g.Issuer + "/authorize?" + url.Values{
		"client_id": {v.client.ID}, "redirect_uri": {v.origin + client.CallbackPath}, "response_type": {"code"}, "scope": {"openid profile email"},
		"state":          {encoding.EncodeToString(g.Keyring.Seal(stateLabel(v), []byte(state)))},
		"code_challenge": {encoding.EncodeToString(challenge[:])}, "code_challenge_method": {"S256"},
	}.Encode())
	return nil
}

type login struct{ nonce, tag, back string }

func (g *Guard) readState(v *visit, text string) (login, error) {
	state, err := encoding.DecodeString(text)
	if err == nil {
		state, err = g.Keyring.Unseal(stateLabel(v), state)
	}
	if err != nil {
		return login{}, problem.Forbidden("invalid_request", "this is not the end of a sign-in that began here; open the application's page")
	}
	parts := strings.SplitN(string(state), " ", 3)
	l := login{parts[0], parts[1], parts[2]}
	if l.back == "" {
		kept, err := g.addresses.At(l.nonce).Get(v.r.Context())
		if l.back = "/"; err == nil {
			l.back = string(*kept)
		} else if !errors.Is(err, cache.ErrMissing) {
			return l, err
		}
	}
	return l, nil
}

// finish answers the callback. It never answers 2xx, so the application sees no code.
func (g *Guard) finish(v *visit, rawQuery string) error {
	query, _ := url.ParseQuery(rawQuery) // what cannot be read is missing
	l, err := g.readState(v, query.Get("state"))
	if err != nil {
		return err
	}
	browser := v.cookies.Get(v.r, browserCookie)
	switch {
	case !query.Has("code"):
		g.stop(v, Declined)
		return nil
	case browser == "":
		return g.giveUp(v, l, NoCookies)
	case !g.macs.Matches(l.tag, "forward auth browser", l.nonce, browser):
		// Two tabs began at once, and the other's cookie won. Beginning again uses that one.
		v.redirect(v.origin + l.back)
		return nil
	}
	pass, life, err := g.Tokens.Redeem(v.r.Context(), v.client, v.origin, query.Get("code"), g.verifier(l.nonce, browser))
	if signin.IsInvalidGrant(err) {
		return g.giveUp(v, l, Expired)
	} else if err == nil {
		v.cookies.Set(v.w, passCookie, pass, life)
		v.redirect(v.origin + l.back)
	}
	return err
}

// giveUp ends a callback that gives no pass. Going back would begin again, perhaps for ever, unless the browser has one.
func (g *Guard) giveUp(v *visit, l login, why string) error {
	_, err := g.visitor(v)
	if errors.Is(err, errStranger) {
		g.stop(v, why)
		return nil
	} else if err == nil {
		v.redirect(v.origin + l.back)
	}
	return err
}

func (g *Guard) stop(v *visit, why string) {
	v.redirect(g.Issuer + "/forward-auth/" + v.client.ID + "/stopped?" + url.Values{"origin": {v.origin}, "why": {why}}.Encode())
}

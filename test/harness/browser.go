package harness

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/wallet"
)

// Browser keeps cookies, and follows no redirect by itself.
type Browser struct {
	HTTP *http.Client
	c    *Caller
}

// NewBrowser returns a browser with no cookies.
func (c *Caller) NewBrowser() *Browser {
	client := *c.http
	client.Jar, _ = cookiejar.New(nil) // never fails
	return &Browser{&client, c}
}

// Do sends a request with the browser's cookies.
func (b *Browser) Do(req *http.Request) Answer { return b.c.send(b.HTTP, req) }

// Get opens a route, or a whole address.
func (b *Browser) Get(target string) Answer { return b.Do(b.c.Request(http.MethodGet, target, "")) }

// Authorization returns the parameters of a plain authorization request, with changes laid over them.
func Authorization(clientID string, changes url.Values) url.Values {
	query := url.Values{"client_id": {clientID}, "redirect_uri": {RedirectURI}, "response_type": {"code"}, "scope": {"openid"}}
	maps.Copy(query, changes)
	return query
}

// Authorize sends an Authorization.
func (b *Browser) Authorize(clientID string, changes url.Values) Answer {
	return b.Get("/authorize?" + Authorization(clientID, changes).Encode())
}

// Begin opens the page of a new sign-in, and returns the answer that led there.
func (b *Browser) Begin(clientID string, changes url.Values) (Answer, error) {
	begun := b.Authorize(clientID, changes)
	if !strings.HasPrefix(begun.Location(), b.c.URL("/login/")) {
		return begun, cmp.Or(begun.Err(), fmt.Errorf("no sign-in began: %d to %q", begun.Status, begun.Location()))
	}
	return begun, b.Get(begun.Location()).Err()
}

// Login begins a sign-in, has the wallet approve it, and returns the answer that leads back to the application.
// A wallet with no HTTP client is given the caller's, as on another device.
func (b *Browser) Login(clientID string, w *wallet.Wallet, changes url.Values) (Answer, error) {
	begun, err := b.Begin(clientID, changes)
	if err != nil {
		return begun, err
	}
	if w.HTTP == nil {
		w.HTTP = b.c.http
	}
	if _, err := w.Login(b.c.t.Context(), begun.Location()); err != nil {
		return Answer{}, err
	}
	return b.Get(begun.Location() + "/finish"), nil
}

// Code takes a new login as far as the application's callback, asking for openid and any further scopes.
func (b *Browser) Code(clientID string, w *wallet.Wallet, scopes ...string) (string, error) {
	back, err := b.Login(clientID, w, asking("login", scopes))
	if err != nil {
		return "", err
	}
	return codeIn(back)
}

// SilentCode asks for a code on the strength of the browser's session alone.
func (b *Browser) SilentCode(clientID string, scopes ...string) (string, error) {
	return codeIn(b.Authorize(clientID, asking("none", scopes)))
}

func asking(prompt string, scopes []string) url.Values {
	return url.Values{"scope": {strings.Join(append(slices.Clip(scopes), "openid"), " ")}, "prompt": {prompt}}
}

func codeIn(back Answer) (string, error) {
	if !strings.HasPrefix(back.Location(), RedirectURI+"?") || back.Returned("code") == "" {
		return "", cmp.Or(back.Err(), fmt.Errorf("the login ended without a code: %d to %q", back.Status, back.Location()))
	}
	return back.Returned("code"), nil
}

// SignIn is a whole login in this browser: a Code, exchanged and verified.
func (b *Browser) SignIn(clientID string, w *wallet.Wallet, scopes ...string) (Tokens, error) {
	code, err := b.Code(clientID, w, scopes...)
	if err != nil {
		return Tokens{}, err
	}
	return b.c.Verify(clientID, b.c.Exchange(clientID, code))
}

// SignIn is a whole login in a new browser.
func (c *Caller) SignIn(clientID string, person *wallet.Identity, scopes ...string) (Tokens, error) {
	return c.NewBrowser().SignIn(clientID, c.Wallet(person), scopes...)
}

// From returns the group as seen from a browser, whose cookies then go with each request.
func (g Group) From(browser *http.Client) Group {
	c := *g.c
	c.http = browser
	return Group{g.ClientID, g.Purpose, &c}
}

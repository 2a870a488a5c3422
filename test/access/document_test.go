package access_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/muster-idp/muster/internal/client"
	musteroidc "github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/test/harness"
)

// A publisher serves guests' documents over TLS on loopback, and counts the requests for them.
type publisher struct {
	*httptest.Server
	routes  *http.ServeMux
	fetches atomic.Int64
}

func withPublisher(t *testing.T) (world, *publisher) {
	p := &publisher{routes: http.NewServeMux()}
	p.Server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.fetches.Add(1)
		p.routes.ServeHTTP(w, r)
	}))
	t.Cleanup(p.Close)
	in := company(harness.New(t))
	entry(in, "tools").ClientDocumentHosts = []string{p.Listener.Addr().String()}
	entry(in, "orders").GuestRedirectURIs = []string{client.Loopback}
	return start(t, in, harness.Options{Transport: p.Client().Transport}), p
}

func (p *publisher) publish(path, caching string, changes map[string]any) string {
	doc := map[string]any{"client_id": p.URL + path, "client_name": "Helper", "redirect_uris": []string{"http://localhost/callback"}}
	maps.Copy(doc, changes)
	p.routes.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", caching)
		_ = json.NewEncoder(w).Encode(doc)
	})
	return p.URL + path
}

func (p *publisher) wantFetches(t *testing.T, want int64) {
	t.Helper()
	if got := p.fetches.Swap(0); got != want {
		t.Errorf("the host was asked %d times; want %d", got, want)
	}
}

func TestAGuestComesByItsDocument(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	wantClaims(t, w.Get("/.well-known/oauth-authorization-server").Body, map[string]any{"client_id_metadata_document_supported": true})
	id := p.publish("/client.json", "", nil)
	got := w.guestTokens(id) // of the two APIs that take guests, one lists its host
	wantClaims(t, w.read(tools, w.guestRefresh(id, got)), map[string]any{"client_id": id, "sub": w.ada.ID})
	b := w.NewBrowser()
	if page := b.Get(b.Authorize(id, withPKCE()).Location()).Text; !strings.Contains(page, "published by") || !strings.Contains(page, p.Listener.Addr().String()) {
		t.Errorf("the page is\n%s", page)
	}
	p.wantFetches(t, 1)
	wantCode(t, w.guestRefresh(id+"?other", got), "invalid_grant")

	entry(w.Install, "tools").ClientDocumentHosts = nil
	w.Restart()
	wantCode(t, w.guestRefresh(id, got), "invalid_grant")
}

// Such a client signs because the metadata offers private_key_jwt, which is for registered clients.
func TestAGuestThatCanBePublicMaySendAnAssertion(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	id := p.publish("/client.json", "", map[string]any{
		"token_endpoint_auth_method": "private_key_jwt", "token_endpoint_auth_methods_supported": []string{"none", "private_key_jwt"},
	})
	_, key, err := ed25519.GenerateKey(nil)
	must(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: key}, nil)
	must(t, err)
	signed := func(as, route string, pairs ...string) harness.Answer {
		assertion, err := jwt.Signed(signer).Claims(jwt.Claims{
			Issuer: as, Subject: as, Audience: jwt.Audience{w.Config.Issuer}, ID: rand.Text(), Expiry: jwt.NewNumericDate(w.Clock.Now().Add(time.Minute)),
		}).Serialize()
		must(t, err)
		return w.Do(w.Form(route, form(append(pairs, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer", "client_assertion", assertion)...)))
	}
	exchange := []string{"grant_type", "authorization_code", "code", w.guestCode(id, w.ada), "redirect_uri", harness.RedirectURI}
	wantCode(t, signed(id, "/token", exchange...), "invalid_grant") // it stands in for no verifier
	got := signed(id, "/token", append(exchange, "code_verifier", verifier, "client_id", id)...)
	must(t, got.Err())
	refresh := []string{"grant_type", "refresh_token", "refresh_token", got.String("refresh_token")}
	wantCode(t, signed(id+"?other", "/token", refresh...), "invalid_grant")
	wantCode(t, signed(id, "/token", append(refresh, "client_id", "tools")...), "invalid_client")
	wantCode(t, signed(id, "/introspect", "token", got.String("access_token")), "invalid_client")
	for _, other := range []string{"tools", "wiki", w.register(harness.RedirectURI)} {
		wantCode(t, signed(other, "/token", refresh...), "invalid_client")
	}
	wantClaims(t, w.read(tools, signed(id, "/token", refresh...)), map[string]any{"client_id": id})
}

func TestADocumentIsKeptAsItsHostAllows(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	for i, c := range []struct {
		caching string
		kept    time.Duration
	}{{"", 5 * time.Minute}, {"public, Max-Age=60", time.Minute}, {"max-age=99999999999999", time.Hour}, {"max-age=60, no-store", 0}} {
		id := p.publish(fmt.Sprint("/", i), c.caching, nil)
		for _, wait := range []time.Duration{0, max(0, c.kept-time.Second), 2 * time.Second} {
			w.Clock.Advance(wait)
			must(t, w.NewBrowser().Authorize(id, withPKCE()).Err())
		}
		p.wantFetches(t, map[bool]int64{true: 2, false: 3}[c.kept > 0])
	}
}

func TestNothingIsFetchedThatTheAPIHasNotListed(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	id, b := p.publish("/client.json", "", nil), w.NewBrowser()
	other := &publisher{}
	other.Server = httptest.NewTLSServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { other.fetches.Add(1) }))
	defer other.Close()
	host := p.Listener.Addr().String()
	for _, unlisted := range []string{other.URL + "/client.json", "https://" + host + "@" + other.Listener.Addr().String() + "/client.json", "https://user@" + host + "/client.json", p.URL + "?/"} {
		wantPage(t, b.Authorize(unlisted, withPKCE()), "client_document_hosts")
	}
	for _, odd := range []string{p.URL, p.URL + "/", p.URL + "/x/../client.json", p.URL + "/%2e/client.json", id + "#x", id + " ", id + strings.Repeat("x", 2000)} {
		wantPage(t, b.Authorize(odd, withPKCE()), "needs an https address")
	}
	wantPage(t, b.Authorize("http://"+host+"/client.json", withPKCE()), "not that of a registered")
	wantPage(t, b.Authorize(id, withPKCE("resource", orders)), "not that of an API which takes this client")
	wantCode(t, w.guestExchange(id, "code"), "invalid_grant")
	p.wantFetches(t, 0)
	other.wantFetches(t, 0)
}

func TestAFaultyDocumentIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	good := p.publish("/good", "", nil)
	p.routes.Handle("/moved", http.RedirectHandler(good, http.StatusFound))
	p.routes.HandleFunc("/cut", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	p.routes.HandleFunc("/endless", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.Copy(w, rand.Reader) })
	for id, words := range map[string]string{
		p.URL + "/moved": "status 302", p.URL + "/missing": "status 404", p.URL + "/endless": "is over 16384 bytes",
		p.publish("/a", "", map[string]any{"client_id": good}):                                   "its own address",
		p.publish("/b", "", map[string]any{"client_name": ""}):                                   "needs a client_name",
		p.publish("/c", "", map[string]any{"client_name": "a\nb"}):                               "needs a client_name",
		p.publish("/d", "", map[string]any{"redirect_uris": nil}):                                "needs redirect_uris",
		p.publish("/e", "", map[string]any{"redirect_uris": 5}):                                  "not a JSON object",
		p.publish("/f", "", map[string]any{"client_secret": "x"}):                                "a public client",
		p.publish("/g", "", map[string]any{"token_endpoint_auth_method": "private_key_jwt"}):     "a public client",
		p.publish("/h", "", map[string]any{"redirect_uris": []string{"http://localhost/other"}}): "has declared",
	} {
		wantPage(t, w.NewBrowser().Authorize(id, withPKCE()), words)
		p.wantFetches(t, 1)
	}
	wantPage(t, w.NewBrowser().Authorize(p.URL+"/cut", withPKCE()), "could not be fetched")
	// A document may list what it likes; the API's list still holds.
	wide := p.publish("/wide", "", map[string]any{"redirect_uris": []string{"https://evil.example/"}})
	wantPage(t, w.NewBrowser().Authorize(wide, withPKCE("redirect_uri", "https://evil.example/")), "guest_redirect_uris")
}

func TestOneAddressHasOnlySoManyDocumentsFetched(t *testing.T) {
	t.Parallel()
	w, p := withPublisher(t)
	for i := range musteroidc.DocumentsPerMinute {
		w.NewBrowser().Authorize(fmt.Sprint(p.URL, "/", i), withPKCE())
	}
	wantCode(t, w.Do(w.Form("/par", harness.Authorization(p.URL+"/x", withPKCE()))), "rate_limited")
	wantCode(t, w.NewBrowser().Authorize(p.URL+"/x", withPKCE()), "rate_limited")
	p.wantFetches(t, musteroidc.DocumentsPerMinute)
}

func FuzzReadDocument(f *testing.F) {
	const id = "https://app.example.com/client.json"
	f.Add([]byte(`{"client_id":"` + id + `","client_name":" A ","redirect_uris":["http://localhost/"]}`))
	f.Add([]byte(`null`))
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := guest.ReadDocument(id, body)
		if err == nil && (m.Name == "" || strings.ContainsFunc(m.Name, unicode.IsControl) || len(m.RedirectURIs) == 0) || err != nil && !problem.Is(err, "invalid_client") {
			t.Errorf("got %+v, %v", m, err)
		}
	})
}

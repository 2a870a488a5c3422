package access_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	musteroidc "github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/test/harness"
)

func (w world) push(clientID string, pairs ...string) harness.Answer {
	return w.AsClient(clientID, "/par", harness.Authorization(clientID, form(pairs...)))
}

func pushedAs(clientID string, pushed harness.Answer) string {
	return "/authorize?" + form("client_id", clientID, "request_uri", pushed.String("request_uri")).Encode()
}

func TestAPushedRequestIsUsedOnceAndAsItWasPushed(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		w := start(t, company(in))
		b := w.seat(w.ada)
		pushed := w.push("desk", "resource", orders, "scope", "openid orders:read", "state", "s", "nonce", "n")
		if pushed.Status != http.StatusCreated || pushed.Body["expires_in"] != 90.0 || pushed.Header.Get("Cache-Control") != "no-store" {
			t.Fatalf("%d %v %s", pushed.Status, pushed.Header, pushed.Text)
		}
		wantPage(t, b.Get(pushedAs("shop", pushed)), "request_uri has been used")
		back := b.Get(pushedAs("desk", pushed) + "&state=other&scope=orders:write&prompt=login&redirect_uri=https://evil.example")
		got := w.Exchange("desk", back.Returned("code"))
		wantClaims(t, w.read(orders, got), map[string]any{"scope": "orders:read"})
		if back.Returned("state") != "s" || part(t, got.String("id_token"), 1)["nonce"] != "n" {
			t.Errorf("the answer is %s, with %v", back.Location(), part(t, got.String("id_token"), 1))
		}
		wantPage(t, b.Get(pushedAs("desk", pushed)), "request_uri has been used")
		if to := b.Get(pushedAs("desk", w.push("desk", "prompt", "login"))).Location(); !strings.HasPrefix(to, w.URL("/login/")) {
			t.Errorf("a pushed prompt=login led to %s", to)
		}
	})
}

func TestAPushedRequestExpires(t *testing.T) {
	t.Parallel()
	w := open(t)
	pushed := w.push("plain")
	w.Clock.Advance(request.PushedLifetime + time.Second)
	wantPage(t, w.NewBrowser().Get(pushedAs("plain", pushed)), "has expired")
}

func TestWhatCannotBePushed(t *testing.T) {
	t.Parallel()
	w := open(t)
	wantCode(t, w.Do(w.Form("/par", harness.Authorization("plain", nil))), "invalid_client")
	for code, pairs := range map[string][]string{
		"invalid_client": {"client_id", "shop"}, "invalid_request": {"redirect_uri", "https://evil.example"}, "invalid_target": {"resource", tools},
		"unsupported_response_type": {"response_type", "token"}, "request_not_supported": {"request", "x"},
	} {
		wantCode(t, w.push("desk", pairs...), code)
	}
	wantCode(t, w.push("desk", "request_uri", w.push("desk").String("request_uri")), "invalid_request")
	wantCode(t, w.NewBrowser().Authorize("plain", form("request_uri", "https://app.example.com/request")), "request_uri_not_supported")
}

func TestAStrangerCannotFillTheCacheWithPushedRequests(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	in.Config.RateLimit.PerMinute = 0
	w := start(t, in)
	large := harness.Authorization(w.register(harness.RedirectURI), withPKCE("scope", strings.Repeat("x", 60<<10)))
	for range musteroidc.MinAttemptKiB / 61 {
		must(t, w.Do(w.Form("/par", large)).Err())
	}
	wantCode(t, w.Do(w.Form("/par", large)), "rate_limited")
	must(t, w.push("plain").Err())
}

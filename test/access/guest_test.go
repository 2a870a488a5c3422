package access_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/muster-idp/muster/internal/client"
	musteroidc "github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/harness"
)

func withPKCE(pairs ...string) url.Values {
	query := form("code_challenge", oauth2.S256ChallengeFromVerifier(verifier), "code_challenge_method", "S256", "scope", "")
	maps.Copy(query, form(pairs...))
	return query
}

func (w world) register(redirects ...string) string {
	w.t.Helper()
	got := w.API("", http.MethodPost, "/register", map[string]any{"client_name": "Helper <b>", "redirect_uris": redirects})
	must(w.t, got.Err())
	return got.String("client_id")
}

func (w world) asGuest(id, route string, pairs ...string) harness.Answer {
	return w.Do(w.Form(route, form(append(pairs, "client_id", id)...)))
}

func (w world) guestCode(id string, p harness.Person, pairs ...string) string {
	w.t.Helper()
	b := w.NewBrowser()
	back, err := b.Login(id, b.Wallet(p.Identity), withPKCE(pairs...))
	must(w.t, errors.Join(err, back.Err()))
	return back.Returned("code")
}

func (w world) guestExchange(id, code string) harness.Answer {
	return w.asGuest(id, "/token", "grant_type", "authorization_code", "code", code, "redirect_uri", harness.RedirectURI, "code_verifier", verifier)
}

func (w world) guestTokens(id string, pairs ...string) harness.Answer {
	w.t.Helper()
	got := w.guestExchange(id, w.guestCode(id, w.ada, pairs...))
	must(w.t, got.Err())
	return got
}

func (w world) guestRefresh(id string, from harness.Answer, pairs ...string) harness.Answer {
	return w.asGuest(id, "/token", append(pairs, "grant_type", "refresh_token", "refresh_token", from.String("refresh_token"))...)
}

func TestAGuestRegistersAndGetsTokensForOneAPIOnly(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		w := start(t, company(in))
		wantClaims(t, w.Get("/.well-known/oauth-authorization-server").Body, map[string]any{
			"registration_endpoint": w.URL("/register"), "client_id_metadata_document_supported": nil,
		})
		registered := w.API("", http.MethodPost, "/register", map[string]any{
			"redirect_uris": []string{"http://localhost/callback", "https://evil.example/"}, "application_type": "native",
			"token_endpoint_auth_method": "client_secret_basic", "grant_types": []string{"client_credentials"},
		})
		wantClaims(t, registered.Body, map[string]any{
			"redirect_uris": "[http://localhost/callback]", "token_endpoint_auth_method": "none", "client_secret": nil, "grant_types": "[authorization_code refresh_token]",
		})
		id := registered.String("client_id")
		const greedy = "openid profile email tools:use orders:read offline_access"
		for _, asked := range [][]string{{"resource", tools + "/", "scope", greedy}, {"scope", "tools:use"}} {
			got := w.guestTokens(id, asked...)
			again := w.guestRefresh(id, got, asked...)
			for _, answer := range []harness.Answer{got, again} {
				wantClaims(t, w.read(tools, answer), map[string]any{"sub": w.ada.ID, "client_id": id, "scope": "tools:use", "groups": "[employees]", "email": nil, "name": nil})
				wantClaims(t, answer.Body, map[string]any{"id_token": nil})
				wantCode(t, w.Userinfo(answer.String("access_token")), "invalid_token")
				w.wantActive("tools", answer.String("access_token"), true)
				w.wantActive("orders", answer.String("access_token"), false)
			}
			wantCode(t, w.guestRefresh(id, again, "resource", orders), "invalid_target")
		}
		wantCode(t, w.asGuest(id, "/device/code"), "unauthorized_client")
		wantCode(t, w.asGuest(id, "/introspect", "token", "x"), "invalid_client")

		got := w.guestTokens(id)
		w.SetGroups("acme", w.ada)
		w.wantActive("tools", got.String("access_token"), false)
		wantCode(t, w.guestRefresh(id, got), "invalid_grant")
	})
}

func TestAGuestIsAlwaysShownAndOpensNoSession(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	api := entry(in, "tools")
	api.CrossDevice, api.RedirectURIs = true, []string{harness.RedirectURI}
	w := start(t, in)
	id := w.register(harness.RedirectURI, "https://chat.example.com/back")
	b := w.seat(w.ada)
	w.tokens(b, "tools")
	for redirect, words := range map[string]string{harness.RedirectURI: "http://localhost:3000", "https://chat.example.com/back": "https://chat.example.com"} {
		wantCode(t, b.Authorize(id, withPKCE("redirect_uri", redirect, "prompt", "none")), "login_required")
		begun, err := b.Begin(id, withPKCE("redirect_uri", redirect, "scope", "tools:use"))
		must(t, err)
		page := b.Get(begun.Location()).Text
		for _, want := range []string{words, "Helper &lt;b&gt;", "tools:use", "Nobody has checked"} {
			if !strings.Contains(page, want) {
				t.Errorf("the page lacks %q:\n%s", want, page)
			}
		}
		if _, err := w.Wallet(w.ada.Identity).Login(t.Context(), begun.Location()); err == nil {
			t.Error("another device has answered")
		}
	}
	b = w.NewBrowser()
	back, err := b.Login(id, b.Wallet(w.ada.Identity), withPKCE())
	must(t, errors.Join(err, back.Err()))
	for _, app := range []string{"plain", "tools"} {
		wantCode(t, b.Authorize(app, form("prompt", "none")), "login_required")
	}
}

func TestAGuestsRequestIsHeldToTheAPIsSettings(t *testing.T) {
	t.Parallel()
	w := open(t)
	id, b := w.register("http://127.0.0.1/callback", "http://[::1]:80/callback", harness.RedirectURI), w.NewBrowser()
	for _, redirect := range []string{"http://127.0.0.1:5000/callback", "http://[::1]:5000/callback", "http://localhost/callback"} {
		_, err := b.Begin(id, withPKCE("redirect_uri", redirect))
		must(t, err)
	}
	for _, redirect := range []string{"", "loopback", "https://chat.example.com/back", "http://localhost:3000/other", "http://localhost.evil.example/callback", "http://localhost@evil.example/callback"} {
		wantPage(t, b.Authorize(id, withPKCE("redirect_uri", redirect)), "redirect_uri")
	}
	wantPage(t, b.Authorize("guest~"+strings.Repeat("A", 26), withPKCE()), "register again")
	wantCode(t, b.Authorize(id, nil), "invalid_request") // no PKCE
	wantCode(t, b.Authorize(id, withPKCE("resource", orders)), "invalid_target")

	for code, bodies := range map[string][]any{
		"invalid_redirect_uri": {
			map[string]any{}, map[string]any{"redirect_uris": []string{"loopback", "app:/back", "https://chat.example.com/back/", "http://localhost/#x", "https://localhost/"}},
			map[string]any{"redirect_uris": slices.Repeat([]string{harness.RedirectURI}, guest.MaxRedirectURIs+1)},
		},
		"invalid_client_metadata": {"[]", `{"redirect_uris":"x"}`, map[string]any{"client_name": "a\u202eb", "redirect_uris": []string{harness.RedirectURI}}},
	} {
		for _, body := range bodies {
			wantCode(t, w.API("", http.MethodPost, "/register", body), code)
		}
	}

	entry(w.Install, "orders").GuestRedirectURIs = []string{client.Loopback}
	w.Restart()
	wantCode(t, b.Authorize(id, withPKCE()), "invalid_target")
	wantClaims(t, w.read(orders, w.guestTokens(id, "scope", "orders:read")), map[string]any{"scope": "orders:read"})
}

func TestAGuestsCodesAndTokensAreItsOwn(t *testing.T) {
	t.Parallel()
	w := open(t)
	id, other := w.register(harness.RedirectURI), w.register(harness.RedirectURI)
	code := w.guestCode(id, w.ada)
	exchange := form("grant_type", "authorization_code", "code", code, "redirect_uri", harness.RedirectURI, "code_verifier", verifier)
	wantCode(t, w.guestExchange(other, code), "invalid_grant")
	wantCode(t, w.AsClient("tools", "/token", exchange), "invalid_grant")
	wantCode(t, w.asGuest(id, "/token", "grant_type", "authorization_code", "code", code, "redirect_uri", harness.RedirectURI), "invalid_grant")
	got := w.guestExchange(id, code)
	wantCode(t, w.guestRefresh(other, got), "invalid_grant")
	wantCode(t, w.Refresh("tools", got.String("refresh_token")), "invalid_grant")
	w.wantActive("tools", got.String("refresh_token"), false)

	apps := w.tokens(w.seat(w.ada), "shop", "scope", "")
	wantCode(t, w.guestRefresh(id, apps), "invalid_grant")

	for _, kind := range []string{"access_token", "refresh_token"} {
		w.asGuest(other, "/revoke", "token", got.String(kind))
		w.Revoke("tools", got.String(kind))
	}
	w.wantActive("tools", got.String("access_token"), true)
	must(t, w.asGuest(id, "/revoke", "token", got.String("refresh_token")).Err())
	w.wantActive("tools", got.String("access_token"), false)

	code = w.guestCode(id, w.ada)
	got = w.guestExchange(id, code)
	wantCode(t, w.guestExchange(id, code), "invalid_grant")
	w.wantActive("tools", got.String("access_token"), false)
}

func TestClosingAnAPIToGuestsEndsTheirGrantsForGood(t *testing.T) {
	t.Parallel()
	w := open(t)
	id := w.register(harness.RedirectURI)
	got, unused := w.guestTokens(id, "scope", "offline_access"), w.guestTokens(id, "scope", "offline_access")
	entry(w.Install, "tools").GuestRedirectURIs = nil
	w.Restart()
	w.wantActive("tools", got.String("access_token"), false)
	wantClaims(t, w.Get("/.well-known/openid-configuration").Body, map[string]any{"registration_endpoint": nil})
	w.Maintain()
	entry(w.Install, "tools").GuestRedirectURIs = []string{client.Loopback}
	w.Restart()
	wantCode(t, w.guestRefresh(id, got), "invalid_grant")
	wantCode(t, w.guestRefresh(id, unused), "invalid_grant")
}

func TestWhichSignOutEndsARefreshToken(t *testing.T) {
	t.Parallel()
	w := open(t)
	signOut := func(b *harness.Browser, pairs ...string) {
		confirm := regexp.MustCompile(`name="confirm" value="(.*?)"`).FindStringSubmatch(b.Get("/?organization=acme").Text)[1]
		must(t, b.Do(w.Form("/account/sign-out", form(append(pairs, "confirm", confirm)...))).Err())
	}
	id, b := w.register(harness.RedirectURI), w.seat(w.ada)
	back, err := b.Login(id, b.Wallet(w.ada.Identity), withPKCE())
	must(t, err)
	guests, online, offline := w.guestExchange(id, back.Returned("code")), w.tokens(b, "shop", "scope", ""), w.tokens(b, "shop", "scope", "offline_access")
	signOut(b)
	wantCode(t, w.Refresh("shop", online.String("refresh_token")), "invalid_grant")
	must(t, errors.Join(w.Refresh("shop", offline.String("refresh_token")).Err(), w.guestRefresh(id, guests).Err()))
	signOut(w.seat(w.ada), "everywhere", "")
	wantCode(t, w.Refresh("shop", offline.String("refresh_token")), "invalid_grant")
	wantCode(t, w.guestRefresh(id, guests), "invalid_grant")
	w.wantActive("tools", guests.String("access_token"), false)
}

func TestAGuestsSignInPromisesNoSessionAndEndsWhenTheAPICloses(t *testing.T) {
	t.Parallel()
	w := open(t)
	b := w.NewBrowser()
	begun, err := b.Begin(w.register(harness.RedirectURI), withPKCE())
	must(t, err)
	question := "/v1/login/" + path.Base(begun.Location())
	wantClaims(t, b.Get(question).Body["organization"].(map[string]any), map[string]any{"single_sign_on": false})
	w.list(newAPI("acme", "tools", tools, "employees").Client)
	wantCode(t, b.Get(question), "login_expired")
}

func TestAStandAloneAPIKnowsItsGuestsUsersByAPseudonym(t *testing.T) {
	t.Parallel()
	in := harness.New(t)
	api := entry(in, "acme")
	api.Resource, api.GuestRedirectURIs, api.SubjectType = tools, []string{client.Loopback}, client.SubjectAnonymous
	w := world{Server: in.Start(t), t: t}
	w.ada.Identity = w.Group("acme", "premium").NewMember()
	id := w.register(harness.RedirectURI)
	got := w.guestTokens(id)
	first := w.read(tools, got)
	wantClaims(t, w.read(tools, w.guestRefresh(id, got)), map[string]any{"sub": first["sub"], "amr": "[did_sig merkle zk_proof]", "organization": "acme", "groups": "[premium]"})
	if strings.HasPrefix(first["sub"].(string), "did:") {
		t.Errorf("the sub is %s", first["sub"])
	}
}

func TestRegistrationsExpireAndAreBounded(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		w := start(t, company(in))
		count := func() (n int) {
			must(t, w.DB.QueryRow(t.Context(), `SELECT count(*) FROM oidc_guests`).Scan(&n))
			return n
		}
		used, unused := w.register(harness.RedirectURI), w.register(harness.RedirectURI)
		got := w.guestTokens(used)
		w.Clock.Advance(guest.UnusedLifetime)
		wantPage(t, w.NewBrowser().Authorize(unused, withPKCE()), "register again")
		wantCode(t, w.guestRefresh(unused, got), "invalid_client")
		if w.Maintain(); count() != 1 {
			t.Errorf("%d registrations are left", count())
		}

		oldest := w.register(harness.RedirectURI)
		w.Clock.Advance(time.Minute)
		must(t, w.DB.Write(t.Context(), func(tx *db.Tx) error {
			return tx.InsertRows(t.Context(), `INSERT INTO oidc_guests (id, used, expires_at, metadata)`, "", guest.MaxUnused-1, func(i int) []any {
				return []any{fmt.Sprint(i), 0, w.Clock.Now().Add(guest.UnusedLifetime).Unix(), "{}"}
			})
		}))
		w.guestCode(w.register(harness.RedirectURI), w.ada)
		wantPage(t, w.NewBrowser().Authorize(oldest, withPKCE()), "register again")
		must(t, w.guestRefresh(used, got).Err())
		if count() != guest.MaxUnused+1 {
			t.Errorf("there are %d registrations", count())
		}
	})
}

func TestOneAddressRegistersOnlySoOften(t *testing.T) {
	t.Parallel()
	w := open(t)
	for range musteroidc.RegistrationsPerMinute {
		w.register(harness.RedirectURI)
	}
	wantCode(t, w.API("", http.MethodPost, "/register", "{}"), "rate_limited")
}

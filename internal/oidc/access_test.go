package oidc_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/wallet"
)

func (w *world) active(clientID, token string) bool {
	w.t.Helper()
	got := w.AsClient(clientID, "/introspect", params("token", token))
	wantOK(w.t, got)
	if got.Body["active"] != true && len(got.Body) != 1 {
		w.t.Errorf("an inactive token is described: %s", got.Text)
	}
	return got.Body["active"] == true
}

func TestOnlyALiveAccessTokenOpensUserinfo(t *testing.T) {
	eachStorage(t, func(t *testing.T, w *world) {
		code := w.code()
		tokens := w.must(w.SignIn("acme", w.alice, "offline_access"))
		for _, token := range []string{"", ":", tokens.ID, tokens.Refresh, tokens.Access + "A", code} {
			got := w.Userinfo(token)
			wantError(t, got, http.StatusUnauthorized, "invalid_token")
			if !strings.HasPrefix(got.Header.Get("WWW-Authenticate"), "Bearer ") {
				t.Errorf("no challenge: %v", got.Header)
			}
		}
		wantError(t, w.API("", http.MethodGet, "/userinfo?access_token="+tokens.Access, nil), http.StatusUnauthorized, "invalid_token")
		w.Clock.Advance(time.Hour - time.Second)
		wantOK(t, w.Userinfo(tokens.Access))
		w.Clock.Advance(time.Second)
		wantError(t, w.Userinfo(tokens.Access), http.StatusUnauthorized, "invalid_token")
	})
}

func TestAClientCanIntrospectAndRevokeOnlyItsOwnTokens(t *testing.T) {
	w := newWorld(t, func(c *config.Config) { c.Clients[0].RequireMembership, c.Clients[1].RequireMembership = false, false })
	tokens := w.must(w.SignIn("acme", wallet.Generate(), "offline_access"))
	for _, token := range []string{tokens.Access, tokens.Refresh} {
		wantOK(t, w.AsClient("other", "/revoke", params("token", token)))
		if w.active("other", token) || !w.active("acme", token) {
			t.Error("another client saw or revoked the token")
		}
		wantError(t, w.Do(w.Form("/introspect", params("token", token))), http.StatusUnauthorized, "invalid_client")
	}
	wantOK(t, w.AsClient("acme", "/revoke", params("token", "unknown")))
	if w.active("acme", tokens.ID) {
		t.Error("an ID token is active")
	}
}

func TestRevokingARefreshTokenEndsItsGrantAndAnAccessTokenOnlyItself(t *testing.T) {
	eachStorage(t, func(t *testing.T, w *world) {
		first := w.must(w.SignIn("acme", w.alice, "offline_access"))
		wantOK(t, w.AsClient("acme", "/revoke", params("token", first.Access, "token_type_hint", "refresh_token")))
		wantError(t, w.Userinfo(first.Access), http.StatusUnauthorized, "invalid_token")

		second := w.must(w.Verify("acme", w.Refresh("acme", first.Refresh)))
		wantOK(t, w.AsClient("acme", "/revoke", params("token", second.Refresh)))
		if w.active("acme", second.Access) || w.active("acme", second.Refresh) {
			t.Error("a token of the revoked grant is active")
		}
		wantError(t, w.Refresh("acme", first.Refresh), http.StatusBadRequest, "invalid_grant")
	})
}

package access_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/test/harness"
)

func (w world) guardedAPI(edit func(*muster.APIConfig)) *muster.API {
	w.t.Helper()
	c := muster.APIConfig{Issuer: w.Config.Issuer, Resource: orders, Organization: "acme", Now: w.Clock.Now}
	edit(&c)
	api, err := muster.NewAPI(c)
	must(w.t, err)
	return api
}

func call(guard func(http.Handler) http.Handler, token string) *httptest.ResponseRecorder {
	answer, req := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m, _ := muster.MembershipFrom(r.Context())
		if t, ok := muster.AccessTokenFrom(r.Context()); ok {
			_, _ = fmt.Fprint(w, m.Subject, " ", m.Purpose, " ", t.ClientID, " ", t.Groups, t.Scopes)
		}
	})).ServeHTTP(answer, req)
	return answer
}

func TestTheGoPackageGuardsAnAPI(t *testing.T) {
	t.Parallel()
	w := open(t)
	grace := w.NewPerson("acme", "Grace", "employees", "admins")
	b := w.seat(grace)
	got := w.tokens(b, "shop", "scope", "openid orders:read")
	access := got.String("access_token")
	offline := w.guardedAPI(func(*muster.APIConfig) {})
	online := w.guardedAPI(func(c *muster.APIConfig) { c.ClientID, c.ClientSecret = "orders", harness.Secret("orders") })
	const metadata = `resource_metadata="` + orders + `/.well-known/oauth-protected-resource"`
	expect := func(what string, answer *httptest.ResponseRecorder, status int, text string) {
		t.Helper()
		if said := answer.Header().Get("WWW-Authenticate") + answer.Body.String(); answer.Code != status || !strings.HasPrefix(said, text) {
			t.Errorf("%s: %d %s; want %d %s", what, answer.Code, said, status, text)
		}
	}
	for _, api := range []*muster.API{offline, online} {
		expect("its scope", call(api.Require("orders:read"), access), 200, grace.ID+" employees shop [admins employees] [orders:read]")
		expect("her other group", call(api.RequireGroup("sales", "admins"), access), 200, grace.ID+" admins")
		expect("not her group", call(api.RequireGroup("sales"), access), 403, `{"error":"membership_required"`)
		expect("another scope", call(api.Require("orders:read", "orders:write"), access), 403, `Bearer error="insufficient_scope", scope="orders:read orders:write", `+metadata)
		expect("no token", call(api.Require(), ""), 401, "Bearer "+metadata)
		for what, text := range map[string]string{
			"an ID token": got.String("id_token"), "another API's": w.tokens(b, "desk", "resource", payroll).String("access_token"),
			"an opaque token": w.tokens(b, "plain").String("access_token"), "a changed signature": access[:len(access)-8] + "AAAAAAAA",
		} {
			expect(what, call(api.Require(), text), 401, `Bearer error="invalid_token"`)
		}
	}
	for what, edit := range map[string]func(*muster.APIConfig){
		"another organisation": func(c *muster.APIConfig) { c.Organization = "globex" },
		"another issuer":       func(c *muster.APIConfig) { c.Issuer += "/" },
		"later":                func(c *muster.APIConfig) { c.Now = func() time.Time { return w.Clock.Now().Add(301 * time.Second) } },
	} {
		expect(what, call(w.guardedAPI(edit).Require(), access), 401, `Bearer error="invalid_token"`)
	}
	lost := httptest.NewServer(http.NotFoundHandler())
	defer lost.Close()
	for what, edit := range map[string]func(*muster.APIConfig){
		"a wrong secret": func(c *muster.APIConfig) { c.ClientID, c.ClientSecret = "orders", "wrong" },
		"no keys":        func(c *muster.APIConfig) { c.Issuer = lost.URL },
	} {
		expect(what, call(w.guardedAPI(edit).Require(), access), 503, "")
	}

	provider, err := oidc.NewProvider(t.Context(), w.Config.Issuer)
	must(t, err)
	careless := muster.RequirePurpose(provider.Verifier(&oidc.Config{SkipClientIDCheck: true}), muster.FromBearer, "employees")
	expect("an ID token as one", call(careless, got.String("id_token")), 200, "")
	expect("an access token as an ID token", call(careless, access), 401, `Bearer error="invalid_token"`)

	w.SetGroups("acme", grace)
	expect("a leaver, unasked", call(offline.Require(), access), 200, grace.ID)
	expect("a leaver", call(online.Require(), access), 401, `Bearer error="invalid_token"`)
}

func TestHalfOfAnAPIsCredentialsIsRefused(t *testing.T) {
	t.Parallel()
	for _, c := range []muster.APIConfig{{ClientID: "orders"}, {ClientSecret: "secret"}} {
		c.Issuer, c.Resource = "https://id.example.com", orders
		if _, err := muster.NewAPI(c); err == nil || !strings.Contains(err.Error(), "ClientSecret") {
			t.Errorf("%+v gave %v", c, err)
		}
	}
}

func TestAnIDTokenForTheSameAudienceIsNoAccessToken(t *testing.T) {
	t.Parallel()
	w := open(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	keys := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public()}}})
	}))
	defer keys.Close()
	claims := w.read(orders, w.tokens(w.seat(w.ada), "shop"))
	claims["iss"] = keys.URL
	api := w.guardedAPI(func(c *muster.APIConfig) { c.Issuer = keys.URL })
	for kind, passes := range map[jose.ContentType]bool{"at+jwt": true, "application/AT+JWT": true, "JWT": false, "logout+jwt": false} {
		signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: key}, (&jose.SignerOptions{}).WithType(kind))
		must(t, err)
		text, err := jwt.Signed(signer).Claims(claims).Serialize()
		must(t, err)
		if _, err := api.Verify(t.Context(), text); (err == nil) != passes {
			t.Errorf("typ %s: %v", kind, err)
		}
	}
}

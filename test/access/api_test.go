package access_test

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership"
	musteroidc "github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/test/harness"
)

func TestAnApplicationGetsATokenForOneAPI(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		w := start(t, company(in))
		got := w.tokens(w.seat(w.ada), "desk", "resource", orders, "scope", "openid email orders:read pay unknown")
		access, claims := got.String("access_token"), w.read(orders, got)
		want := map[string]any{
			"iss": w.Config.Issuer, "aud": orders, "sub": w.ada.ID, "client_id": "desk", "scope": "orders:read", "organization": "acme", "groups": "[employees]",
			token.ClaimVerified: true, token.ClaimPurpose: "employees", token.ClaimRoot: w.Group("acme", "employees").Root().ID,
			"amr": "[did_sig merkle]", "email": nil, "sid": nil, "azp": nil, "exp": claims["iat"].(float64) + 300,
		}
		wantClaims(t, claims, want)
		wantClaims(t, w.introspect("orders", access), want)
		wantClaims(t, part(t, access, 0), map[string]any{"typ": "at+jwt", "alg": "RS256"})
		wantClaims(t, got.Body, map[string]any{"scope": "openid email orders:read", "expires_in": 300, "refresh_token": nil})
		id, err := w.Verify("desk", got)
		must(t, err)
		wantClaims(t, id.Claims, map[string]any{"aud": "[desk]", "email": "ada.lovelace@example.com"})

		for _, other := range []string{"payroll", "desk", "plain"} {
			w.wantActive(other, access, false)
		}
		w.SetGroups("acme", w.ada, "employees", "sales")
		wantClaims(t, w.introspect("orders", access), map[string]any{"active": true, "groups": "[employees sales]"})
		w.SetGroups("acme", w.ada)
		w.wantActive("orders", access, false)
		w.Audit("acme")
	})
}

func TestWhichAPIIsMeant(t *testing.T) {
	t.Parallel()
	w := open(t)
	b := w.seat(w.NewPerson("acme", "Grace", "employees", "admins"))
	for _, c := range []struct{ client, resource, scope, want string }{
		{"shop", "", "", orders}, {"shop", "", "openid", orders}, {"shop", orders + "/", "", orders}, {"shop", "HTTPS://Orders.Example.com:443", "", orders},
		{"desk", payroll + "/", "", payroll}, {"desk", "", "pay", payroll}, {"desk", "", "openid orders:write", orders},
	} {
		wantClaims(t, w.read(c.want, w.tokens(b, c.client, "resource", c.resource, "scope", c.scope)), map[string]any{"aud": c.want})
	}
	for _, query := range []url.Values{
		form("resource", tools), form("resource", orders+"/x"), form("resource", orders+"//"), form("resource", orders+"#x"), form("resource", "orders"),
		form("resource", strings.Replace(payroll, "v1", "V1", 1)), form("resource", orders, "resource", payroll), form("scope", "pay orders:read"), form("scope", "profile"),
	} {
		wantCode(t, b.Authorize("desk", query), "invalid_target")
	}
	// Neither of these is for an API.
	for _, got := range []harness.Answer{w.tokens(b, "desk"), w.tokens(b, "plain", "resource", orders, "scope", "openid orders:read")} {
		must(t, w.Userinfo(got.String("access_token")).Err())
		wantClaims(t, got.Body, map[string]any{"scope": "openid"})
		w.wantActive("orders", got.String("access_token"), false)
	}
	wantCode(t, b.Authorize("plain", form("resource", orders, "scope", "orders:read")), "invalid_scope")
}

func TestTheTokenEndpointCannotChangeTheResource(t *testing.T) {
	t.Parallel()
	w := open(t)
	b := w.seat(w.NewPerson("acme", "Grace", "employees", "admins"))
	exchange := func(code, resource string) harness.Answer {
		return w.AsClient("desk", "/token", form("grant_type", "authorization_code", "code", code, "redirect_uri", harness.RedirectURI, "resource", resource))
	}
	wantCode(t, exchange(b.Authorize("desk", nil).Returned("code"), orders), "invalid_target")
	code := b.Authorize("desk", form("resource", orders, "scope", "orders:read orders:write")).Returned("code")
	wantCode(t, exchange(code, payroll), "invalid_target")
	got := exchange(code, orders+"/")
	wantClaims(t, got.Body, map[string]any{"id_token": nil})

	refresh := func(pairs ...string) harness.Answer {
		return w.AsClient("desk", "/token", form(append(pairs, "grant_type", "refresh_token", "refresh_token", got.String("refresh_token"))...))
	}
	wantCode(t, refresh("resource", payroll), "invalid_target")
	wantCode(t, refresh("scope", "openid"), "invalid_scope")
	wantClaims(t, w.read(orders, refresh("scope", "orders:write pay", "resource", orders+"/")), map[string]any{"scope": "orders:write"})
	wantClaims(t, w.read(orders, refresh()), map[string]any{"scope": "orders:read orders:write"})

	wantCode(t, exchange(code, orders), "invalid_grant")
	w.wantActive("orders", got.String("access_token"), false)
}

func TestTheAPIsOwnGroupsDecide(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	entry(in, "desk").VisibleGroups = []string{"employees"} // so that only the API's check can notice
	w := start(t, in)
	asked := form("resource", payroll, "scope", "pay")
	b := w.NewBrowser()
	back, err := b.Login("desk", b.Wallet(w.ada.Identity), asked)
	must(t, err)
	wantCode(t, back, "access_denied")
	wantCode(t, b.Authorize("desk", asked), "access_denied")

	grace := w.NewPerson("acme", "Grace", "employees")
	b = w.seat(grace)
	must(t, b.Authorize("desk", form("scope", "openid membership:employees")).Err())
	w.SetGroups("acme", grace, "employees", "admins")
	got := w.tokens(b, "desk", "resource", payroll, "scope", "pay membership:employees")
	pending := b.Authorize("desk", form("resource", payroll, "scope", "pay membership:employees")).Returned("code")
	wantClaims(t, w.read(payroll, got), map[string]any{token.ClaimPurpose: "admins"})
	w.SetGroups("acme", grace, "employees")
	for range 2 { // and coming back mends nothing
		w.wantActive("payroll", got.String("access_token"), false)
		w.wantActive("desk", got.String("refresh_token"), false)
		wantCode(t, w.Refresh("desk", got.String("refresh_token")), "invalid_grant")
		wantCode(t, w.Exchange("desk", pending), "invalid_grant")
		w.SetGroups("acme", grace, "employees", "admins")
	}
}

func TestNoTokenPassesForAnotherKind(t *testing.T) {
	t.Parallel()
	w := open(t)
	b := w.seat(w.ada)
	got := w.tokens(b, "shop", "scope", "openid offline_access orders:read")
	access, id, refresh := got.String("access_token"), got.String("id_token"), got.String("refresh_token")
	record := part(t, access, 1)["muster_grant"].(string)
	for _, text := range []string{access, id, record, refresh} {
		wantCode(t, w.Userinfo(text), "invalid_token")
	}
	for _, text := range []string{access, id, record} {
		wantCode(t, w.Refresh("shop", text), "invalid_grant")
		w.wantActive("shop", text, false)
	}
	wantCode(t, b.Authorize("shop", form("id_token_hint", access)), "invalid_request")

	parts := strings.Split(access, ".")
	claims := part(t, access, 1)
	claims["groups"] = []string{"admins"}
	forged, err := json.Marshal(claims)
	must(t, err)
	for _, text := range []string{id, refresh, record, parts[0] + "." + base64.RawURLEncoding.EncodeToString(forged) + "." + parts[2], parts[0] + "." + parts[1] + ".", "..", "a.1.b"} {
		w.wantActive("orders", text, false)
	}
	w.wantActive("orders", access, true)
	w.wantActive("shop", refresh, true)
}

func TestWhatEndsAnAPIsToken(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(w world, b *harness.Browser, got harness.Answer){
		"its five minutes":   func(w world, _ *harness.Browser, _ harness.Answer) { w.Clock.Advance(5 * time.Minute) },
		"revoking it":        func(w world, _ *harness.Browser, got harness.Answer) { w.Revoke("shop", got.String("access_token")) },
		"revoking its grant": func(w world, _ *harness.Browser, got harness.Answer) { w.Revoke("shop", got.String("refresh_token")) },
		"a logout": func(_ world, b *harness.Browser, got harness.Answer) {
			b.Get("/logout?id_token_hint=" + got.String("id_token"))
		},
		"a change to resources": func(w world, _ *harness.Browser, _ harness.Answer) {
			entry(w.Install, "shop").Resources = []string{payroll}
			w.Restart()
		},
		"a new resource": func(w world, _ *harness.Browser, _ harness.Answer) {
			entry(w.Install, "orders").Resource = orders + "/v2"
			w.Restart()
		},
		"delisting the API": func(w world, _ *harness.Browser, _ harness.Answer) { w.delist("orders") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := open(t)
			b := w.seat(w.ada)
			got := w.tokens(b, "shop", "scope", "openid offline_access")
			w.Revoke("desk", got.String("access_token"))
			w.wantActive("orders", got.String("access_token"), true)
			end(w, b, got)
			w.wantActive("orders", got.String("access_token"), false)
		})
	}
}

func TestRelaxingASettingBringsBackNoGrantForAnAPI(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		id      string
		tighten func(*config.Client)
	}{
		"the application's resources": {"desk", func(c *config.Client) { c.Resources = []string{payroll} }},
		"the API's groups":            {"orders", func(c *config.Client) { c.AllowedPurposes = []string{"admins"} }},
		"the API's resource":          {"orders", func(c *config.Client) { c.Resource += "/v2" }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := open(t)
			b := w.seat(w.ada)
			ended, kept := w.tokens(b, "desk", "resource", orders, "scope", "offline_access"), w.tokens(b, "desk", "scope", "openid offline_access")
			w.Maintain()
			w.wantActive("orders", ended.String("access_token"), true)
			before := *entry(w.Install, c.id)
			c.tighten(entry(w.Install, c.id))
			w.Restart()
			w.Maintain()
			*entry(w.Install, c.id) = before
			w.Restart()
			w.wantActive("orders", ended.String("access_token"), false)
			wantCode(t, w.Refresh("desk", ended.String("refresh_token")), "invalid_grant")
			must(t, errors.Join(w.Refresh("desk", kept.String("refresh_token")).Err(), w.Userinfo(kept.String("access_token")).Err()))
		})
	}
}

func (w world) delist(id string) {
	w.t.Helper()
	backend, err := w.Groups.Authenticate(w.t.Context(), harness.APIKey("acme"))
	must(w.t, err)
	_, err = w.Groups.Apply(w.t.Context(), backend, membership.Delisting{ClientID: id})
	must(w.t, err)
}

func TestAnAPIChoosesItsTokensLifeAndSignature(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	in.Config.Lifetimes.Token = 10 * time.Minute
	api := entry(in, "orders")
	api.AccessTokenTTL, api.SigningAlgorithm, api.Scopes = time.Minute, "ES256", []string{"email"}
	entry(in, "payroll").AccessTokenTTL = time.Hour
	w := start(t, in)
	b := w.seat(w.NewPerson("acme", "Grace", "employees", "admins"))
	got := w.tokens(b, "shop", "scope", "email profile")
	wantClaims(t, part(t, got.String("access_token"), 0), map[string]any{"alg": "ES256"})
	wantClaims(t, w.introspect("orders", got.String("access_token")), map[string]any{"email": "grace@example.com", "name": nil})
	wantClaims(t, got.Body, map[string]any{"expires_in": 60})
	wantClaims(t, w.tokens(b, "desk", "resource", payroll).Body, map[string]any{"expires_in": 600})
}

func TestAnApplicationLearnsNoSubjectThroughAnAPIThatItCouldNotItself(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	entry(in, "orders").SubjectType, entry(in, "desk").SubjectType = client.SubjectDID, client.SubjectDID
	entry(in, "payroll").SubjectType = client.SubjectPairwise
	w := start(t, in)
	b := w.seat(w.ada)
	wantCode(t, b.Authorize("desk", form("resource", payroll)), "invalid_target")
	wantCode(t, b.Authorize("shop", nil), "invalid_target")
	wantClaims(t, w.read(orders, w.tokens(b, "desk", "resource", orders)), map[string]any{"sub": w.ada.Identity.DID()})

	b = w.NewBrowser()
	private := b.Wallet(w.ada.Identity)
	private.ZK = true
	back, err := b.Login("desk", private, form("resource", orders))
	must(t, err)
	wantCode(t, back, "access_denied")
}

func TestAnApplicationReadsNoHiddenGroupInItsAPIsToken(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	entry(in, "desk").VisibleGroups = []string{"employees"}
	w := start(t, in)
	b := w.seat(w.NewPerson("acme", "Grace", "employees", "admins", "union"))
	for api, c := range map[string]struct{ resource, groups string }{"orders": {orders, "[employees]"}, "payroll": {payroll, "[admins employees]"}} {
		got := w.tokens(b, "desk", "resource", c.resource, "scope", "")
		for _, answer := range []harness.Answer{got, w.Refresh("desk", got.String("refresh_token"))} {
			wantClaims(t, w.read(c.resource, answer), map[string]any{"groups": c.groups})
			wantClaims(t, w.introspect(api, answer.String("access_token")), map[string]any{"groups": "[admins employees union]"})
		}
	}
}

func TestADeviceGetsATokenForAnAPI(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	entry(in, "desk").CrossDevice = true
	w := start(t, in)
	wantCode(t, w.AsClient("desk", "/device/code", form("resource", tools)), "invalid_target")
	begun := w.AsClient("desk", "/device/code", form("resource", orders, "scope", "orders:read"))
	b := w.NewBrowser()
	_, err := b.Wallet(w.ada.Identity).Login(t.Context(), b.Get(begun.String("verification_uri_complete")).Location())
	must(t, err)
	got := w.AsClient("desk", "/token", form("grant_type", "urn:ietf:params:oauth:grant-type:device_code", "device_code", begun.String("device_code")))
	wantClaims(t, w.read(orders, got), map[string]any{"sub": w.ada.ID, "scope": "orders:read"})
}

func TestAResourceIsOneClientsAndNotAnOperatorsToMove(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		w := start(t, company(in))
		register := func(c client.Client) error {
			return w.DB.Write(t.Context(), func(tx *db.Tx) error { return w.Clients.Create(t.Context(), tx, &c) })
		}
		alone := harness.Client("rogue").Client
		alone.Resource = "https://ORDERS.example.com/"
		for _, reason := range []string{"already that of", "stewards must withdraw"} {
			for _, c := range []client.Client{alone, newAPI("globex", "rogue", orders, "employees").Client} {
				if err := register(c); !problem.Is(err, "resource_taken") || !strings.Contains(err.Error(), reason) {
					t.Errorf("got %v; want %q", err, reason)
				}
			}
			in.Config.Clients = slices.DeleteFunc(in.Config.Clients, func(c config.Client) bool { return c.ID == "orders" })
			w.Restart()
		}
		w.delist("orders")
		must(t, register(alone))
		wantCode(t, w.seat(w.ada).Authorize("shop", nil), "invalid_target")

		in.Config.Clients = append(in.Config.Clients, newAPI("acme", "orders", orders, "employees"))
		must(t, in.Config.Check())
		if _, err := server.New(t.Context(), in.Config, server.Options{}); err == nil || !strings.Contains(err.Error(), `client "orders": resource`) {
			t.Errorf("the server's start gave %v", err)
		}
	})
}

func TestAContractCannotTakeAnothersResourceByListingIt(t *testing.T) {
	t.Parallel()
	in := company(harness.New(t))
	in.Config.Clients = append(in.Config.Clients, harness.Application("globex", "crm"))
	w := start(t, in)
	squatter := newAPI("globex", "crm", orders, "employees").Client
	squatter.GuestRedirectURIs = []string{client.Loopback}
	w.list(squatter)
	w.Restart()
	wantCode(t, w.NewBrowser().Authorize(w.register(harness.RedirectURI), withPKCE("resource", orders)), "invalid_target")
	wantClaims(t, w.read(orders, w.tokens(w.seat(w.ada), "shop")), map[string]any{"organization": "acme"})
}

// list has a contract list settings with which nobody has registered the client.
func (w world) list(c client.Client) {
	w.t.Helper()
	must(w.t, c.Normalize())
	backend, err := w.Groups.Authenticate(w.t.Context(), harness.APIKey(c.Organization))
	must(w.t, err)
	_, err = w.Groups.Apply(w.t.Context(), backend, membership.Listing{Applications: []*client.Client{&c}})
	must(w.t, err)
}

func TestAResourceDoesNotFollowItsClientToAnotherOrganization(t *testing.T) {
	t.Parallel()
	w := open(t)
	*entry(w.Install, "orders") = harness.Application("globex", "orders")
	w.Restart()
	w.list(newAPI("globex", "orders", orders, "employees").Client)
	if api, err := w.Clients.API(t.Context(), orders); api != nil || err != nil {
		t.Errorf("the resource leads to %+v, %v", api, err)
	}
}

func TestTheMetadataIsWhereEachSpecificationLooks(t *testing.T) {
	t.Parallel()
	for _, path := range []string{"", "/auth/muster", "/auth/muster/"} {
		in := harness.New(t)
		root := in.Config.Issuer
		in.Config.Issuer += path
		s, base := in.Start(t), strings.TrimSuffix(path, "/")
		for _, name := range musteroidc.MetadataRoutes {
			for _, address := range []string{root + base + name, root + name + base, root + name + path} {
				got := s.Get(address)
				wantClaims(t, got.Body, map[string]any{
					"issuer": in.Config.Issuer, "pushed_authorization_request_endpoint": root + base + "/par",
					"registration_endpoint": nil, "client_id_metadata_document_supported": nil,
				})
			}
			if got := s.Get(root + name + "/other"); got.Status != http.StatusNotFound {
				t.Errorf("another issuer's path gives %d", got.Status)
			}
		}
		wantCode(t, s.API("", http.MethodPost, "/register", map[string]any{"redirect_uris": []string{harness.RedirectURI}}), "not_found")
	}
}

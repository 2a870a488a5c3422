package browser_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

// guardedSite does what Caddy does, for a client called wiki.
func (c company) guardedSite() string {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		check := c.Request(http.MethodGet, "/forward-auth/wiki", "")
		check.Header = r.Header.Clone()
		for name, value := range map[string]string{"Proto": "http", "Host": r.Host, "Uri": r.RequestURI, "Method": r.Method} {
			check.Header.Set("X-Forwarded-"+name, value)
		}
		answer := c.Do(check)
		if answer.Status != http.StatusOK {
			w.Header()["Location"], w.Header()["Set-Cookie"] = answer.Header["Location"], answer.Header["Set-Cookie"]
			w.WriteHeader(answer.Status)
			return
		}
		w.Header().Set("Content-Type", "text/plain")
		_, _ = io.WriteString(w, "Hello, "+answer.Header.Get("Remote-Name"))
	}))
	testenv.CloseAtEnd(c.t, site)
	return site.URL
}

func TestTheConsoleSetsUpAGuardedSiteAnAPIAndItsCaller(t *testing.T) {
	const orders = "https://orders.example.com"
	c := startCompany(t, nil)
	alice, wiki := c.alice, c.guardedSite()
	begin := func(kind, name string) {
		alice.open("Applications")
		alice.open("New application")
		alice.open(kind)
		alice.Type("[name=name]", name)
	}

	begin("Behind a proxy", "Wiki")
	alice.Type("[name=forward_auth]", wiki+"/docs")
	alice.open("Add application")
	alice.See("must be a whole site")
	alice.Type("[name=forward_auth]", wiki+"/")
	alice.Look("console-new-proxy")
	alice.Press("Add application")
	alice.sign("a proxy guards it at", wiki)
	alice.See("is approved", c.Issuer+"/forward-auth/wiki?redirect=401")
	alice.Look("console-proxy")

	begin("API or MCP", "Orders")
	alice.Type("[name=resource]", orders)
	alice.Type("[name=scopes]", "orders:read orders:write")
	alice.Click("[name=guest_redirect_uris][value=loopback]")
	alice.Look("console-new-api")
	alice.Press("Add application")
	alice.sign("it is the API", orders, "any program that the person approves")
	alice.See("is approved", "Audience")
	alice.Look("console-api")

	c.beginApplication("Shop")
	alice.Click(fmt.Sprintf("[name=resources][value=%q]", orders))
	alice.Look("console-new-caller")
	alice.Press("Add application")
	alice.sign("it may call, as the person, the API", orders)
	alice.See("is approved")

	for _, name := range []string{"Wiki", "Orders", "Shop"} { // saving a form as it is must lose nothing
		alice.open("Applications")
		alice.open(name)
		alice.open("Settings")
		alice.open("Save settings")
		alice.See("The settings are saved")
		if app, err := c.Clients.Get(t.Context(), strings.ToLower(name)); err != nil || app.ListingStatus != "listed" {
			t.Errorf("%s is now %+v, %v", name, app, err)
		}
	}

	alice.Open(wiki + "/page?a=1&b=%2F")
	alice.Click("#cancel:not([hidden]) button")
	alice.See("You are not signed in")
	alice.Look("forward-auth-declined")
	alice.Open(wiki + "/page?a=1&b=%2F")
	signInAsMember(alice.Person)
	alice.Reach(wiki + "/page?a=1&b=%2F")
	alice.See("Hello, Alice Adams")

	id := c.API("", http.MethodPost, "/register", map[string]any{"client_name": "Code Helper", "redirect_uris": []string{c.callback("guest")}}).String("client_id")
	verifier := oauth2.GenerateVerifier()
	alice.Open(c.Issuer + "/authorize?" + harness.Authorization(id, url.Values{
		"redirect_uri": {c.callback("guest")}, "scope": {"orders:read"}, "code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	}).Encode())
	alice.Wait("#sign-in:enabled")
	alice.See("Code Helper", c.apps, "orders:read", "even after you sign out")
	alice.Until(`() => document.activeElement.id !== "sign-in"`)
	alice.Look("login-guest")
	alice.Press("Allow")
	back, err := url.Parse(alice.Reach(c.callback("guest")))
	harness.Must(t, err)
	got := c.Do(c.Form("/token", url.Values{
		"grant_type": {"authorization_code"}, "client_id": {id}, "code": {back.Query().Get("code")}, "redirect_uri": {c.callback("guest")}, "code_verifier": {verifier},
	}))
	if claims, err := c.Claims(orders, got.String("access_token")); err != nil || claims["scope"] != "orders:read" {
		t.Errorf("the guest has %v, %v", claims, err)
	}
}

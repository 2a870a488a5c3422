package interop_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

type fields = map[string]any

// library is npm's openid-client, with one client's credentials.
type library struct {
	*app
	setup      string // the page's code, which makes config
	privateKey []byte
	stranger   *wallet.Identity
}

// result is what a step of openid-client.js prints.
type result struct {
	harness.Tokens
	Error, URL     string
	Checks, Device json.RawMessage
	Claims         struct {
		Subject string `json:"sub"`
		AMR     []string
		Groups  []string
		Active  bool
	}
}

func (l library) try(t *testing.T, step string, input fields) (r result) {
	t.Helper()
	all := fields{"redirectURI": l.url + "/callback", "privateKey": l.privateKey}
	maps.Copy(all, input)
	text, err := json.Marshal(all)
	must(t, err)
	var stderr bytes.Buffer
	cmd := script(t, fmt.Sprintf(`import { run } from "./openid-client.js"; const input = %s; %s await run(config, %q, input);`, text, l.setup, step))
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", step, err, &stderr)
	}
	must(t, json.Unmarshal(out, &r))
	return r
}

func (l library) do(t *testing.T, step string, input fields) result {
	t.Helper()
	r := l.try(t, step, input)
	if r.Error != "" {
		t.Fatalf("%s was refused: %s", step, r.Error)
	}
	return r
}

func (l library) wantRefused(t *testing.T, step string, input fields, code string) {
	t.Helper()
	if r := l.try(t, step, input); r.Error != code {
		t.Errorf("%s gave %q, want %s", step, r.Error, code)
	}
}

func (l library) signIn(t *testing.T, b *browser, id harness.Person) result {
	t.Helper()
	start := l.do(t, "authorize", nil)
	return wantMember(t, l.do(t, "exchange", fields{"callback": b.signIn(start.URL, id).url, "checks": start.Checks}), id)
}

func wantMember(t *testing.T, r result, id harness.Person) result {
	t.Helper()
	if r.Claims.Subject != id.ID || !slices.Equal(r.Claims.Groups, []string{employees}) {
		t.Fatalf("the claims of %v are %+v", id.ID, r.Claims)
	}
	return r
}

func startLibrary(t *testing.T, authenticate func(*testing.T, *library)) library {
	needPackage(t, "openid-client")
	l := library{app: newSite(t).add(t, "openid-client")}
	l.setup = edit(t, l.settings[0], "execute: [", "execute: [client.allowInsecureRequests, ")
	authenticate(t, &l)
	l.serve(t)
	l.stranger = l.newStranger()
	// The application's pages are empty: the tests hand their addresses to the library.
	serveAt(t, l.address, func(http.ResponseWriter, *http.Request) {})
	return l
}

func bySecret(*testing.T, *library) {}

func byKey(t *testing.T, l *library) {
	private, public := newKey(t)
	l.standAlone()
	c := &l.in.Config.Clients[0]
	c.ClientSecret, c.PublicKeys, c.SigningAlgorithm, l.privateKey = nil, []string{public}, "ES256", private
	l.setup = edit(t, l.setup, "client.ClientSecretBasic(process.env.CLIENT_SECRET)", `client.PrivateKeyJwt(
		await crypto.subtle.importKey("pkcs8", Buffer.from(input.privateKey, "base64"), { name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]))`)
}

func newKey(t *testing.T) (privateDER []byte, publicPEM string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	privateDER, err = x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	public, err := x509.MarshalPKIXPublicKey(key.Public())
	must(t, err)
	return privateDER, string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}))
}

func TestOpenIDClient(t *testing.T) {
	t.Parallel()
	for name, authenticate := range map[string]func(*testing.T, *library){"client_secret_basic": bySecret, "private_key_jwt": byKey} {
		t.Run(name, func(t *testing.T) {
			l := startLibrary(t, authenticate)
			t.Run("a stranger stays out", l.testStranger)
			t.Run("a removed member is out at the next refresh", l.testRemoval)
			t.Run("a revoked token is dead", l.testRevocation)
			t.Run("logout ends the session", l.testLogout)
			t.Run("the device flow admits members only", l.testDevice)
			if l.privateKey != nil {
				t.Run("another key is not the client", l.testWrongKey)
			}
		})
	}
}

func (l library) testStranger(t *testing.T) {
	start := l.do(t, "authorize", nil)
	callback := l.newBrowser(t).failToSignIn(start.URL, l.stranger, l.newMember("Alice"))
	l.wantRefused(t, "exchange", fields{"callback": callback.url, "checks": start.Checks}, "access_denied")
}

func (l library) testRemoval(t *testing.T) {
	bob := l.newMember("Bob")
	tokens := l.signIn(t, l.newBrowser(t), bob)
	tokens = wantMember(t, l.do(t, "refresh", fields{"token": tokens.Refresh}), bob)
	if !slices.Contains(tokens.Claims.AMR, "merkle") {
		t.Errorf("amr after a refresh is %q", tokens.Claims.AMR)
	}
	access := fields{"token": tokens.Access, "subject": bob.ID}
	wantMember(t, l.do(t, "userinfo", access), bob)
	if r := wantMember(t, l.do(t, "introspect", access), bob); !r.Claims.Active {
		t.Error("a member's token is not active")
	}

	l.remove(bob)
	l.wantRefused(t, "refresh", fields{"token": tokens.Refresh}, "invalid_grant")
	l.wantRefused(t, "userinfo", access, "invalid_token")
	if l.do(t, "introspect", access).Claims.Active {
		t.Error("a removed member's token is active")
	}
}

func (l library) testRevocation(t *testing.T) {
	tokens := l.signIn(t, l.newBrowser(t), l.newMember("Carol"))
	l.do(t, "revoke", fields{"token": tokens.Refresh})
	l.wantRefused(t, "refresh", fields{"token": tokens.Refresh}, "invalid_grant")
	if l.do(t, "introspect", fields{"token": tokens.Access}).Claims.Active {
		t.Error("the access token outlived its grant")
	}
}

func (l library) testLogout(t *testing.T) {
	b := l.newBrowser(t)
	tokens := l.signIn(t, b, l.newMember("Dave"))
	if b.isLoginPage(b.open(l.do(t, "authorize", nil).URL)) {
		t.Fatal("there is no session to end")
	}
	if p := b.open(l.do(t, "logout", fields{"token": tokens.ID, "then": l.url + "/"}).URL); p.url != l.url+"/?state=bye" {
		t.Errorf("logout ended at %s with status %d", p.url, p.status)
	}
	b.wantLoginPage(l.do(t, "authorize", nil).URL)
}

func (l library) testDevice(t *testing.T) {
	alice := l.newMember("Erin")
	start := l.do(t, "device", nil)
	l.newBrowser(t).failToSignIn(start.URL, l.stranger, alice)
	l.wantRefused(t, "poll", fields{"device": start.Device}, "access_denied")

	start = l.do(t, "device", nil)
	l.newBrowser(t).signIn(start.URL, alice)
	wantMember(t, l.do(t, "poll", fields{"device": start.Device}), alice)
}

func (l library) testWrongKey(t *testing.T) {
	tokens := l.signIn(t, l.newBrowser(t), l.newMember("Frank"))
	private, _ := newKey(t)
	if r := l.try(t, "refresh", fields{"token": tokens.Refresh, "privateKey": private}); r.Refresh != "" {
		t.Error("an unregistered key refreshed")
	}
	l.do(t, "refresh", fields{"token": tokens.Refresh})
}

package interop_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func (a *app) startOAuth2Proxy(t *testing.T) *testenv.Process {
	serveAt(t, a.upstream, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.Header.Get("X-Forwarded-User"), " in ", r.Header.Get("X-Forwarded-Groups"))
	})
	cmd := command(t, goTool(t, "oauth2-proxy"), "--config", writeFile(t, t.TempDir(), "oauth2-proxy.cfg", a.settings[0]),
		"--http-address", a.address, "--cookie-secure=false", "--cookie-refresh=1s", "--request-logging=false")
	cmd.Env = append(cmd.Env, "OAUTH2_PROXY_CLIENT_SECRET="+secret, "OAUTH2_PROXY_COOKIE_SECRET="+strings.Repeat("k", 32))
	return a.listen(t, cmd)
}

func wantInside(t *testing.T, p page, who harness.Person) {
	t.Helper()
	if want := who.ID + " in " + employees; p.body != want {
		t.Fatalf("want %q, but %v", want, p)
	}
}

func TestOAuth2Proxy(t *testing.T) {
	a := newSite(t).add(t, "oauth2-proxy")
	a.serve(t)
	proxy := a.startOAuth2Proxy(t)
	alice, bob := a.newMember("Alice"), a.newMember("Bob")

	t.Run("a stranger stays out", func(t *testing.T) {
		b := a.newBrowser(t)
		if p := b.failToSignIn(a.url, a.newStranger(), alice); p.status != http.StatusForbidden {
			t.Error(p)
		}
		b.wantLoginPage(a.url)
	})

	t.Run("a leaver is out at the next refresh", func(t *testing.T) {
		alices, bobs := a.newBrowser(t), a.newBrowser(t)
		wantInside(t, alices.signIn(a.url, alice), alice)
		wantInside(t, bobs.signIn(a.url, bob), bob)
		before := bobs.cookies()
		await(t, proxy, "a refresh", func() bool {
			wantInside(t, bobs.open(a.url), bob)
			return bobs.cookies() != before
		})

		a.remove(bob)
		await(t, proxy, "the next refresh", func() bool { return bobs.isLoginPage(bobs.open(a.url)) })
		wantInside(t, alices.open(a.url), alice)
	})
}

package interop_test

import (
	"encoding/json"
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"
)

// authJSPage is the application around the documented code.
const authJSPage = `
app.get("/", (req, res) => res.send(res.locals.user.id + " in " + res.locals.user.groups));
app.listen(%s, %q);
`

func TestAuthJS(t *testing.T) {
	needPackage(t, "@auth/express")
	a := newSite(t).add(t, "authjs")
	a.serve(t)
	host, port, _ := net.SplitHostPort(a.address)
	cmd := script(t, a.settings[0]+fmt.Sprintf(authJSPage, port, host))
	cmd.Env = append(cmd.Env, "AUTH_SECRET="+strings.Repeat("k", 32))
	a.listen(t, cmd)
	alice, bob := a.newMember("Alice"), a.newMember("Bob")

	wantOutside := func(b *browser) {
		b.t.Helper()
		if p := b.open(a.url); !strings.HasPrefix(p.url, a.url+"/auth/signin") || !strings.Contains(p.body, "Sign in with Muster") {
			b.t.Fatal(p)
		}
	}
	// pressSignIn returns where the button on Auth.js's own page leads.
	pressSignIn := func(b *browser) string {
		wantOutside(b)
		var form struct{ CSRFToken string }
		must(b.t, json.Unmarshal([]byte(b.open(a.url+"/auth/csrf").body), &form))
		return b.post(a.url+"/auth/signin/muster", url.Values{"csrfToken": {form.CSRFToken}}).url
	}

	t.Run("a stranger stays out", func(t *testing.T) {
		b := a.newBrowser(t)
		if p := b.failToSignIn(pressSignIn(b), a.newStranger(), alice); !strings.Contains(p.url, "error=OAuthCallbackError") {
			t.Error(p)
		}
		wantOutside(b)
	})

	t.Run("a leaver is out at the next request", func(t *testing.T) {
		alices, bobs := a.newBrowser(t), a.newBrowser(t)
		wantInside(t, alices.signIn(pressSignIn(alices), alice), alice)
		wantInside(t, bobs.signIn(pressSignIn(bobs), bob), bob)
		a.remove(bob)
		bobs.wantLoginPage(pressSignIn(bobs))
		wantInside(t, alices.open(a.url), alice)
	})
}

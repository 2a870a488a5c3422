package interop_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/test/browsertest"
)

// singlePage is the application around the documented code. The import map stands in for a bundler.
const singlePage = `<!doctype html>
<script type="importmap">{"imports": {
	"oidc-client-ts": "/node_modules/oidc-client-ts/dist/esm/oidc-client-ts.js",
	"jwt-decode": "/node_modules/jwt-decode/build/esm/index.js"
}}</script>
<p></p> <button id="in">Sign in</button> <button id="out">Sign out</button>
<script type="module">
%s
const show = (text) => (document.querySelector("p").textContent = text);
const greet = (user) => show(user ? user.profile.sub + " in " + user.profile.groups : "signed out");
window.renewals = 0;
users.events.addUserLoaded((user) => { renewals++; greet(user) });
users.events.addUserUnloaded(greet);
document.querySelector("#in").onclick = () => users.signinRedirect();
document.querySelector("#out").onclick = () => users.signoutRedirect();
currentUser().then(greet, (error) => show("refused: " + error.error));
</script>`

func TestOIDCClientTS(t *testing.T) {
	needPackage(t, "oidc-client-ts")
	browsertest.Program(t)
	a := newSite(t).add(t, "oidc-client-ts")
	a.in.Config.Lifetimes.Token = 62 * time.Second // the library renews a minute before the end
	a.serve(t)
	serveAt(t, a.address, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/node_modules/") {
			http.FileServer(http.Dir(".")).ServeHTTP(w, r)
		} else {
			fmt.Fprintf(w, singlePage, a.settings[0])
		}
	})
	arrive := func(t *testing.T, name, group string) person {
		p := a.join(t, name, group)
		p.Open(a.url)
		p.See("signed out")
		p.Press("Sign in")
		return p
	}

	t.Run("signing out of the page signs out of Muster", func(t *testing.T) {
		alice := arrive(t, "Alice", employees)
		alice.signIn()
		alice.See(alice.record.ID + " in " + employees)
		alice.Run(`() => { window.left = true }`)
		alice.Press("Sign out")
		alice.Until(`(home) => !window.left && location.href === home`, a.url+"/")
		alice.See("signed out")
		alice.Press("Sign in")
		alice.Reach(a.URL("/login/"))
	})

	t.Run("a leaver is out at the next renewal", func(t *testing.T) {
		bob := arrive(t, "Bob", employees)
		bob.signIn()
		bob.Until(`() => window.renewals > 1`)
		bob.See(bob.record.ID + " in " + employees)
		a.remove(bob.record)
		bob.See("signed out")
	})

	t.Run("a stranger stays out", func(t *testing.T) {
		sam := arrive(t, "Sam", contractors)
		sam.failToSignIn()
		sam.See("refused: access_denied")
	})
}

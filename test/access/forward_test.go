package access_test

import (
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/forwardauth"
	"github.com/muster-idp/muster/test/harness"
)

// A site stands in for a proxy and the cookies that one browser has for its origin. test/interop has the real proxies.
type site struct {
	world
	origin, query string
	jar           http.CookieJar
}

func (w world) site(origin string) *site {
	jar, err := cookiejar.New(nil)
	must(w.t, err)
	return &site{world: w, origin: origin, jar: jar}
}

func (s *site) question(uri string, headers ...string) *http.Request {
	at, err := url.Parse(s.origin)
	must(s.t, err)
	req := s.Request(http.MethodGet, "/forward-auth/wiki"+s.query, "")
	for pair := range slices.Chunk(append([]string{
		"X-Forwarded-Proto", at.Scheme, "X-Forwarded-Host", at.Host, "X-Forwarded-Uri", uri, "X-Forwarded-Method", "GET", "Sec-Fetch-Mode", "navigate",
	}, headers...), 2) {
		req.Header.Set(pair[0], pair[1])
	}
	for _, c := range s.cookies() {
		req.AddCookie(c)
	}
	return req
}

func (s *site) cookies() []*http.Cookie {
	at, _ := url.Parse(s.origin)
	return s.jar.Cookies(at)
}

// ask also holds every answer to what all proxies need of it.
func (s *site) ask(uri string, headers ...string) harness.Answer {
	s.t.Helper()
	a := s.Do(s.question(uri, headers...))
	for _, name := range []string{"Remote-User", "Remote-Groups", "Remote-Email", "Remote-Name", "Remote-Subject"} {
		if values := a.Header[name]; len(values) != 1 || a.Status != http.StatusOK && values[0] != "" {
			s.t.Errorf("a %d has %s: %q", a.Status, name, values)
		}
	}
	set := (&http.Response{Header: a.Header}).Cookies()
	if len(set) > 1 || a.Header.Get("Cache-Control") != "no-store" || a.Header.Get("Strict-Transport-Security") != "" {
		s.t.Errorf("the headers are %v", a.Header)
	}
	for _, c := range set {
		if !strings.HasPrefix(c.Name, "__Host-") || c.Domain != "" || !c.HttpOnly || !c.Secure {
			s.t.Errorf("the cookie is %s", c)
		}
	}
	at, _ := url.Parse(s.origin)
	s.jar.SetCookies(at, set)
	return a
}

// callback takes a signed-in browser from the site's redirect to the address at which it comes back.
func (s *site) callback(b *harness.Browser, sent harness.Answer) string {
	s.t.Helper()
	uri, ok := strings.CutPrefix(b.Get(sent.Location()).Location(), s.origin)
	if !ok {
		s.t.Fatalf("%d %q led to %q", sent.Status, sent.Location(), uri)
	}
	return uri
}

func (s *site) enter(b *harness.Browser, uri string) harness.Answer {
	s.t.Helper()
	s.wantTo(s.ask(s.callback(b, s.ask(uri))), s.origin+uri)
	return s.want(s.ask(uri), http.StatusOK)
}

func (s *site) want(a harness.Answer, status int) harness.Answer {
	s.t.Helper()
	if a.Status != status {
		s.t.Errorf("got %d %s %s; want %d", a.Status, a.Location(), a.Text, status)
	}
	return a
}

func (s *site) wantTo(a harness.Answer, address string) {
	s.t.Helper()
	if a.Location() != address {
		s.t.Errorf("got %d %.200q %s; want to go to %.200q", a.Status, a.Location(), a.Text, address)
	}
}

func (s *site) wantOut() {
	s.t.Helper()
	s.want(s.ask("/", "Sec-Fetch-Mode", "cors"), http.StatusUnauthorized)
}

func identity(a harness.Answer) string {
	return strings.Join([]string{a.Header.Get("Remote-Subject"), a.Header.Get("Remote-Name"), a.Header.Get("Remote-Email"), a.Header.Get("Remote-Groups")}, "/")
}

func TestAProxyLetsAMemberInUntilTheyLeave(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		s := start(t, company(in)).site(wiki)
		b := s.NewBrowser()
		const page = "/a%2Fb/c?q=1+2&next=%2F%3Fx%3D%26"
		login := b.Get(s.want(s.ask(page), http.StatusFound).Location()).Location()
		_, err := b.Wallet(s.ada.Identity).Login(t.Context(), login)
		must(t, err)
		s.wantTo(s.ask(strings.TrimPrefix(b.Get(login+"/finish").Location(), wiki)), wiki+page)
		got := s.ask(page, "Remote-User", "root", "Remote-Groups", "admins")
		named, err := b.Silently("plain", "profile")
		must(t, err)
		if identity(got) != s.ada.ID+"/Ada Lovelace/ada.lovelace@example.com/employees" || got.Header.Get("Remote-User") != named.Claims["preferred_username"] {
			t.Errorf("the application is told %v", got.Header)
		}

		s.SetGroups("acme", s.ada, "employees", "x,admins", "a|b;c%", "Zoë’s team")
		if groups := s.ask("/").Header.Get("Remote-Groups"); groups != "Zoë’s team,a%7Cb%3Bc%25,employees,x%2Cadmins" {
			t.Errorf("her groups are %s", groups)
		}
		s.SetGroups("acme", s.ada)
		s.wantOut()
		s.SetGroups("acme", s.ada, "employees")
		s.wantOut()
	})
}

func TestSomeoneWithNoProfileGetsEveryHeader(t *testing.T) {
	t.Parallel()
	in := harness.New(t)
	in.Config.Clients = []config.Client{harness.Client("wiki")}
	entry(in, "wiki").ForwardAuth = []string{"HTTPS://Wiki.example.com:443/"}
	s := world{Server: in.Start(t), t: t}.site(wiki)
	person, b := s.Group("wiki", "readers").NewMember(), s.NewBrowser()
	_, err := b.SignIn("wiki", b.Wallet(person), "profile", "email")
	must(t, err)
	if got := s.enter(b, "/"); identity(got) != person.DID().String()+"///readers" || !strings.HasPrefix(got.Header.Get("Remote-User"), "member-") {
		t.Errorf("the application is told %v", got.Header)
	}
}

func TestNginxGetsA401WithTheAddress(t *testing.T) {
	t.Parallel()
	s := open(t).site(wiki)
	s.query = "?redirect=401"
	sent := s.want(s.ask("/x?y=z"), http.StatusUnauthorized)
	s.wantTo(s.want(s.ask(s.callback(s.seat(s.ada), sent)), http.StatusUnauthorized), wiki+"/x?y=z")
	s.want(s.ask("/x"), http.StatusOK)
}

func TestOnlyANavigationStartsASignIn(t *testing.T) {
	t.Parallel()
	s := open(t).site(wiki)
	for _, headers := range [][]string{
		{"Sec-Fetch-Mode", "cors", "Accept", "text/html"}, {"Sec-Fetch-Mode", "no-cors"}, {"Sec-Fetch-Mode", "websocket", "X-Forwarded-Proto", "wss"},
		{"X-Forwarded-Method", "POST"}, {"X-Forwarded-Method", "HEAD"}, {"Sec-Purpose", "prefetch"}, {"Sec-Fetch-Mode", "", "Accept", "*/*"},
		{"Sec-Fetch-Mode", "", "Accept", "text/html", "X-Requested-With", "XMLHttpRequest"}, {"Sec-Fetch-Mode", "same-origin", "Accept", "*/*"},
	} {
		if a := s.ask("/", headers...); a.Status != http.StatusUnauthorized || a.Location() != "" || len(s.cookies()) > 0 {
			t.Errorf("%q: %d %v", headers, a.Status, a.Header)
		}
	}
	for _, mode := range []string{"", "same-origin"} { // an old browser, and a service worker that passes a navigation on
		s.want(s.ask("/", "Sec-Fetch-Mode", mode, "Accept", "text/html,*/*"), http.StatusFound)
	}
}

func TestTabsDoNotDisturbEachOther(t *testing.T) {
	t.Parallel()
	s := open(t).site(wiki)
	b := s.seat(s.ada)
	// This one began at the same moment as the others, and its cookie lost.
	loser := s.callback(b, s.world.site(wiki).ask("/lost"))
	var callbacks []string
	for i := range 30 {
		callbacks = append(callbacks, s.callback(b, s.ask(fmt.Sprint("/", i))))
	}
	s.wantTo(s.ask(loser), wiki+"/lost")
	s.wantOut()
	for range 2 { // the second time as by the Back button
		for i, uri := range callbacks {
			s.wantTo(s.ask(uri), fmt.Sprint(wiki, "/", i))
		}
	}
	if s.want(s.ask("/"), http.StatusOK); len(s.cookies()) != 2 {
		t.Errorf("the site has the cookies %v", s.cookies())
	}
}

func TestEveryAddressIsReturnedToOnItsOwnSite(t *testing.T) {
	t.Parallel()
	w := open(t)
	b := w.seat(w.ada)
	for _, uri := range []string{"//evil.example/", "/\\evil.example", "/@evil.example", "/caf\xe9?a b", "/" + strings.Repeat("x", 1799), "/?" + strings.Repeat("y", forwardauth.MaxKeptAddress-2)} {
		s := w.site(wiki)
		sent := s.ask(uri)
		var head strings.Builder
		must(t, sent.Header.Write(&head))
		if head.Len() > 4000 {
			t.Errorf("nginx would refuse %d bytes of headers", head.Len())
		}
		s.wantTo(s.ask(s.callback(b, sent)), wiki+uri)
	}
	s := w.site(wiki)
	s.wantTo(s.ask(s.callback(b, s.ask("/"+strings.Repeat("z", forwardauth.MaxKeptAddress)))), wiki+"/")
}

func TestTheForwardedAddressMustBeTheClients(t *testing.T) {
	t.Parallel()
	s := open(t).site(wiki)
	s.enter(s.seat(s.ada), "/")
	s.want(s.ask("/", "X-Forwarded-Host", "WIKI.example.com:443"), http.StatusOK)
	for _, header := range [][]string{
		{"X-Forwarded-Host", "evil.example"}, {"X-Forwarded-Host", "wiki.example.com:8443"}, {"X-Forwarded-Host", "wiki.example.com, evil.example"},
		{"X-Forwarded-Host", ""}, {"X-Forwarded-Proto", "http"}, {"X-Forwarded-Uri", ""}, {"X-Forwarded-Uri", "@evil.example"},
	} {
		s.wantTo(s.want(s.ask("/", header...), http.StatusForbidden), "")
	}
	s.want(s.ask("/", "X-Forwarded-Host", strings.TrimPrefix(s.Issuer, "http://")), http.StatusForbidden)
	if !strings.Contains(s.Logs(), "not in the forward_auth") || strings.Count(s.Logs(), "has replaced X-Forwarded-Host") != 1 {
		t.Error("the log does not say why")
	}
	for _, id := range []string{"plain", "nobody", "acme"} {
		req := s.question("/")
		req.URL.Path = "/forward-auth/" + id
		s.want(s.Do(req), http.StatusForbidden)
	}
	s.delist("wiki")
	s.want(s.ask("/"), http.StatusForbidden)
}

func TestAPassIsGoodAtOneSiteAndForNothingElse(t *testing.T) {
	t.Parallel()
	w := open(t)
	b, s, sibling := w.seat(w.ada), w.site(wiki), w.site("https://docs.example.com")
	s.enter(b, "/")
	sibling.enter(b, "/")
	passOf := func(s *site) *http.Cookie {
		return s.cookies()[slices.IndexFunc(s.cookies(), func(c *http.Cookie) bool { return strings.HasSuffix(c.Name, "pass") })]
	}
	for value, status := range map[string]int{passOf(s).Value: 200, passOf(sibling).Value: 302, w.tokens(b, "plain").String("access_token"): 302} {
		s.want(w.site(wiki).ask("/", "Cookie", passOf(s).Name+"="+value), status)
	}
	wantCode(t, w.Userinfo(passOf(s).Value), "invalid_token")

	// A site sees codes, and can begin a sign-in with a verifier of its own.
	code := b.Authorize("wiki", withPKCE("redirect_uri", wiki+client.CallbackPath, "scope", "openid offline_access")).Returned("code")
	wantCode(t, w.asGuest("wiki", "/token", "grant_type", "authorization_code", "code", code, "redirect_uri", wiki+client.CallbackPath, "code_verifier", verifier), "invalid_grant")
}

func TestACallbackServesOnlyTheBrowserThatBegan(t *testing.T) {
	t.Parallel()
	w := open(t)
	b, own, victim := w.seat(w.ada), w.site(wiki), w.site(wiki)
	stopped := func(why string) string {
		return w.URL("/forward-auth/wiki/stopped?") + form("origin", wiki, "why", why).Encode()
	}
	uri := own.callback(b, own.ask("/"))
	victim.wantTo(victim.ask(uri), stopped("cookies"))
	begun, err := url.Parse(victim.ask("/").Location())
	must(t, err)
	victim.wantTo(victim.ask(uri), wiki+"/")
	stolen, err := url.Parse(uri)
	must(t, err)
	state := begun.Query().Get("state")
	victim.wantTo(victim.ask(client.CallbackPath+"?"+form("state", state, "code", stolen.Query().Get("code")).Encode()), stopped("expired"))
	victim.wantTo(victim.ask(client.CallbackPath+"?error=access_denied&state="+state), stopped("declined"))
	victim.wantOut()
	victim.want(victim.ask(client.CallbackPath+"?code=x&state=y"), http.StatusForbidden)
	own.want(w.site("https://docs.example.com").ask(uri), http.StatusForbidden)

	copied := own.question(uri)
	own.wantTo(own.ask(uri), wiki+"/")
	own.wantTo(w.Do(copied), stopped("expired"))
	own.want(own.ask(client.CallbackPath), http.StatusForbidden) // also for a member

	for address, words := range map[string]string{
		stopped("cookies"): "did not keep a cookie", stopped("declined"): `href="` + wiki + `/"`, stopped("expired"): "has expired",
		strings.Replace(stopped("declined"), "wiki.example", "evil.example", 1): "nothing at this address",
	} {
		if page := b.Get(address).Text; !strings.Contains(page, words) {
			t.Errorf("%s lacks %q:\n%s", address, words, page)
		}
	}
}

func TestAPassEndsWithItsSession(t *testing.T) {
	t.Parallel()
	w := open(t)
	b, s := w.seat(w.ada), w.site(wiki)
	w.Clock.Advance(time.Hour)
	s.enter(b, "/")
	w.Restart()
	w.Clock.Advance(w.Config.Lifetimes.Session - time.Hour - time.Second)
	s.want(s.ask("/"), http.StatusOK)
	w.Clock.Advance(time.Second)
	if to := b.Get(s.ask("/").Location()).Location(); !strings.HasPrefix(to, w.URL("/login/")) {
		t.Errorf("a browser whose session has expired is sent to %s", to)
	}

	b = w.seat(w.ada)
	s.enter(b, "/")
	must(t, b.Get("/logout?id_token_hint="+w.tokens(b, "plain").String("id_token")).Err())
	s.wantOut()

	s.enter(w.seat(w.ada), "/")
	s.want(s.ask(forwardauth.LogoutPath, "Sec-Fetch-Mode", "no-cors"), http.StatusForbidden)
	s.want(s.ask("/"), http.StatusOK)
	s.wantTo(s.ask(forwardauth.LogoutPath), w.URL("/logout?client_id=wiki"))
	s.wantOut()
}

func TestAnOutageLetsNobodyInAndSendsNobodyAway(t *testing.T) {
	t.Parallel()
	s := open(t).site(wiki)
	s.enter(s.seat(s.ada), "/")
	_, err := s.DB.Exec(t.Context(), `ALTER TABLE oidc_sessions RENAME TO away`)
	must(t, err)
	s.wantTo(s.want(s.ask("/"), http.StatusServiceUnavailable), "")
	_, err = s.DB.Exec(t.Context(), `ALTER TABLE away RENAME TO oidc_sessions`)
	must(t, err)
	s.want(s.ask("/"), http.StatusOK)
}

// BenchmarkCheck leaves out the network; make bench has the whole.
func BenchmarkCheck(b *testing.B) {
	s := open(b).site(wiki)
	s.enter(s.seat(s.ada), "/")
	req, handler := s.question("/"), s.Handler()
	for name, changed := range map[string]bool{"steady": false, "after a change": true} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if changed {
					b.StopTimer()
					_, err := s.DB.Exec(b.Context(), `UPDATE client_config_recorded SET answers = answers + 1`)
					must(b, err)
					b.StartTimer()
				}
				answer := httptest.NewRecorder()
				if handler.ServeHTTP(answer, req); answer.Code != http.StatusOK {
					b.Fatal(answer.Body)
				}
			}
		})
	}
}

package interop_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

// nginxConfig is a whole server around the documented lines, in one process that keeps to its own folder.
const nginxConfig = `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	scgi_temp_path scgi;
	uwsgi_temp_path uwsgi;
	server {
		listen %s;
		%s
	}
}
`

// caddyOptions come before the documented site: no admin port, no certificates, and only loopback.
const caddyOptions = `{
	admin off
	auto_https off
	default_bind 127.0.0.1
}
`

func (a *app) startNginx(t *testing.T) {
	dir := openDir(t)
	config := writeFile(t, dir, "nginx.conf", fmt.Sprintf(nginxConfig, a.address, a.settings[0]))
	a.listen(t, command(t, testenv.Program(t, "nginx"), "-e", "stderr", "-p", dir, "-c", config))
}

func (a *app) startCaddy(t *testing.T) {
	a.listen(t, command(t, testenv.Program(t, "caddy"), "run", "--config", writeFile(t, t.TempDir(), "Caddyfile", caddyOptions+a.settings[0])))
}

func (a *app) startTraefik(t *testing.T) {
	dir := t.TempDir()
	// With a file named, Traefik looks for no other.
	static := writeFile(t, dir, "traefik.yaml", fmt.Sprintf(`{
		"global": {"checkNewVersion": false, "sendAnonymousUsage": false},
		"entryPoints": {"web": {"address": %q}},
		"providers": {"file": {"filename": %q, "watch": false}}}`, a.address, writeFile(t, dir, "wiki.yaml", a.settings[0])))
	p := a.listen(t, command(t, testenv.Program(t, "traefik"), "--configFile", static))
	b := a.newBrowser(t)
	await(t, p, "its routes", func() bool { return b.fetch(a.url).status != http.StatusNotFound })
}

// received is what the application behind a proxy was sent.
type received struct {
	Method, URI, Body string
	Remote            map[string]string // those that are not empty
}

// echo is an application with no sign-in. Like many, it cannot tell _ from - in a header's name.
func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // the tests compare it
	got := received{r.Method, r.RequestURI, string(body), map[string]string{}}
	for name, values := range r.Header {
		name, ok := strings.CutPrefix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "remote-")
		if value := strings.Join(values, ""); ok && value != "" {
			got.Remote[name] += value
		}
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_ = json.NewEncoder(w).Encode(got)
}

// fetch is a script's request in the background.
func (b *browser) fetch(address string, headers ...string) page {
	b.t.Helper()
	return b.open(address, append(headers, "Sec-Fetch-Mode", "cors")...)
}

// handle is the user name of someone who was given none.
var handle = regexp.MustCompile(`^member-[a-z2-7]{16}$`)

// wantPassed checks that a request reached the application as this person's, with their headers and no others.
func wantPassed(t *testing.T, p page, who harness.Person) (got received) {
	t.Helper()
	want := map[string]string{"subject": who.ID, "groups": employees}
	for _, name := range []string{"name", "email"} {
		if value, _ := who.Profile[name].(string); value != "" {
			want[name] = value
		}
	}
	err := json.Unmarshal([]byte(p.body), &got)
	want["user"] = handle.FindString(got.Remote["user"])
	want["name"] = cmp.Or(want["name"], want["user"])
	if err != nil || !maps.Equal(got.Remote, want) {
		t.Fatalf("want the headers %v, but %v", want, p)
	}
	return got
}

func TestForwardAuth(t *testing.T) {
	t.Parallel()
	for name, startProxy := range map[string]func(*app, *testing.T){"nginx": (*app).startNginx, "caddy": (*app).startCaddy, "traefik": (*app).startTraefik} {
		t.Run(name, func(t *testing.T) {
			testenv.Program(t, name)
			g := guarded{app: newSite(t).add(t, name)}
			muster := g.in.Serve(t)
			g.Caller = g.in.Via(t, muster)
			serveAt(t, g.upstream, echo)
			startProxy(g.app, t)
			g.alice = g.newMember("Zoë Adams")

			t.Run("a stranger stays out", g.testStranger)
			t.Run("a member returns to the address that they asked for", g.testReturn)
			t.Run("a form reaches the application whole", g.testForm)
			t.Run("a visitor's own Remote headers are dropped", g.testOwnIdentity)
			t.Run("a visitor's own X-Forwarded headers are not believed", g.testOwnForwarding)
			t.Run("background requests start no sign-in", g.testBackground)
			t.Run("signing out ends the session", g.testLogout)
			t.Run("a leaver is out at the next request", g.testLeaver)
			t.Run("nobody passes while Muster is down", func(t *testing.T) {
				b := g.newBrowser(t)
				wantPassed(t, b.signIn(g.url, g.alice), g.alice)
				muster.Stop(syscall.SIGKILL)
				if p := b.open(g.url); p.status < http.StatusInternalServerError {
					t.Error(p)
				}
			})
		})
	}
}

// guarded is an application behind a proxy.
// A proxy in front of Muster replaces X-Forwarded-Host unless it is told not to.
func TestForwardAuthThroughTheComposeFilesProxy(t *testing.T) {
	g := guarded{app: newSite(t).add(t, "caddy")}
	front := &app{address: g.in.Config.Listen}
	g.in.Config.Listen = "127.0.0.1:" + testenv.FreePort(t)
	g.Caller = g.in.Via(t, g.in.Serve(t))
	front.settings = []string{strings.NewReplacer("idp-1:8080 idp-2:8080", g.in.Config.Listen, ":8080", ":"+strings.Split(front.address, ":")[1]).Replace(readFile(t, "../../deploy/Caddyfile"))}
	front.startCaddy(t)
	serveAt(t, g.upstream, echo)
	g.startCaddy(t)
	alice := g.newMember("Alice")
	wantPassed(t, g.newBrowser(t).signIn(g.url, alice), alice)
}

type guarded struct {
	*app
	alice harness.Person
}

func (g guarded) testStranger(t *testing.T) {
	b := g.newBrowser(t)
	if p := b.failToSignIn(g.url, g.newStranger(), g.alice); !strings.HasPrefix(p.url, g.URL("/forward-auth/")) {
		t.Error(p)
	}
	b.wantLoginPage(g.url)
}

func (g guarded) testReturn(t *testing.T) {
	for _, uri := range []string{
		"/caf%C3%A9/a%20b%2Fc?q=a%26b+c%25&next=%2Fx%3Fy%3D1&empty=",
		"/?redirect=401&code=1&state=2",
		"/search?q=" + strings.Repeat("%C3%A9", 290),
		"/search?q=" + strings.Repeat("%C3%A9", 1000), // too long to travel in the state
	} {
		p := g.newBrowser(t).signIn(g.url+uri, g.alice)
		if got := wantPassed(t, p, g.alice); p.url != g.url+uri || got.URI != uri {
			t.Errorf("%s led to %s, and the application saw %s", uri, p.url, got.URI)
		}
	}
}

func (g guarded) testForm(t *testing.T) {
	b, form := g.newBrowser(t), url.Values{"text": {"a & b"}}
	if p := b.post(g.url, form); p.status != http.StatusUnauthorized {
		t.Error(p)
	}
	b.signIn(g.url, g.alice)
	if got := wantPassed(t, b.post(g.url, form), g.alice); got.Method != http.MethodPost || got.Body != form.Encode() {
		t.Errorf("the application got %+v", got)
	}
}

func (g guarded) testOwnIdentity(t *testing.T) {
	var own []string
	for _, name := range []string{"Subject", "User", "Groups", "Email", "Name"} {
		own = append(own, "Remote-"+name, "made up", "Remote_"+name, "made up")
	}
	g.newBrowser(t).wantLoginPage(g.url, own...)

	var nameless harness.Person // whose Remote-Email is empty
	must(t, g.API(acme, http.MethodPost, "/v1/people", map[string]any{"groups": []string{employees}}).Decode(&nameless))
	nameless.Identity = wallet.Generate()
	must(t, g.Join(nameless.URL, nameless.Identity))
	for _, who := range []harness.Person{g.alice, nameless} {
		b := g.newBrowser(t)
		b.signIn(g.url, who)
		wantPassed(t, b.open(g.url, own...), who)
	}
}

func (g guarded) testOwnForwarding(t *testing.T) {
	// If any of these were believed, Muster would refuse the request, sign the person out, or start no sign-in.
	own := []string{"X-Forwarded-Proto", "https", "X-Forwarded-Host", "localhost:1", "X-Forwarded-Uri", "/.muster/logout", "X-Forwarded-Method", "POST"}
	b := g.newBrowser(t)
	if p := b.finish(b.wantLoginPage(g.url+"/page", own...), g.alice); p.url != g.url+"/page" {
		t.Error(p)
	}
	wantPassed(t, b.open(g.url, own...), g.alice)
}

func (g guarded) testBackground(t *testing.T) {
	b := g.newBrowser(t)
	login := b.wantLoginPage(g.url + "/page")
	before := b.cookies()
	for _, p := range []page{b.fetch(g.url + "/poll"), b.open(g.url+"/favicon.ico", "Accept", "image/*")} {
		if p.status != http.StatusUnauthorized || p.header.Get("Location") != "" || b.cookies() != before {
			t.Errorf("with the headers %v, %v", p.header, p)
		}
	}
	if got := wantPassed(t, b.finish(login, g.alice), g.alice); got.URI != "/page" {
		t.Errorf("the sign-in ended at %s", got.URI)
	}
	wantPassed(t, b.fetch(g.url+"/poll"), g.alice)
}

func (g guarded) testLogout(t *testing.T) {
	b := g.newBrowser(t)
	wantPassed(t, b.signIn(g.url, g.alice), g.alice)
	if p := b.open(g.url + "/.muster/logout"); !strings.HasPrefix(p.url, g.URL("/")) {
		t.Error(p)
	}
	if p := b.fetch(g.url); p.status != http.StatusUnauthorized {
		t.Error(p)
	}
}

func (g guarded) testLeaver(t *testing.T) {
	bob, alices, bobs := g.newMember("Bob"), g.newBrowser(t), g.newBrowser(t)
	wantPassed(t, alices.signIn(g.url, g.alice), g.alice)
	wantPassed(t, bobs.signIn(g.url, bob), bob)
	g.remove(bob)
	if p := bobs.fetch(g.url); p.status != http.StatusUnauthorized {
		t.Error(p)
	}
	bobs.wantLoginPage(g.url)
	wantPassed(t, alices.open(g.url), g.alice)
}

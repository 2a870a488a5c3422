// Package interop_test runs other people's OpenID Connect clients, unmodified,
// against a real server. Their settings are read from docs/programs, so what
// those pages show is what works.
package interop_test

import (
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	acme      = "acme"
	employees = "employees"
)

var must = harness.Must

// site is a Muster server, and the place of one application.
type site struct {
	*harness.Caller
	in           *harness.Install
	address, url string // the application's
	settings     string // the application's, as documented
}

var fencedBlock = regexp.MustCompile("(?s)```\\w*\n(.*?)```")

// newSite reads a page of the manual: its first block is Muster's side, and its second the application's.
func newSite(t *testing.T, name string) *site {
	t.Helper()
	s := &site{in: harness.New(t), address: "127.0.0.1:" + testenv.FreePort(t)}
	s.url = "http://" + s.address
	manual, err := os.ReadFile("../../docs/programs/" + name + ".md")
	must(t, err)
	blocks := fencedBlock.FindAllStringSubmatch(strings.NewReplacer(
		"https://id.example.com", s.in.Config.Issuer, "https://app.example.com", s.url, "${ACME_SECRET}", harness.Secret(acme),
	).Replace(string(manual)), 2)
	if len(blocks) < 2 {
		t.Fatalf("the page of %s has no settings", name)
	}
	documented := yaml.NewDecoder(strings.NewReader(blocks[0][1]))
	documented.KnownFields(true)
	must(t, documented.Decode(&s.in.Config.Clients[0]))
	s.settings = blocks[1][1]
	return s
}

func (s *site) serve(t *testing.T) { s.Caller = s.in.Via(t, s.in.Serve(t)) }

func (s *site) newMember() *wallet.Identity { return s.Group(acme, employees).NewMember() }

func (s *site) awaitApplication(t *testing.T, p *testenv.Process) {
	t.Helper()
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the application's log:\n%s", p.Output())
		}
	})
	must(t, p.Await(func() error {
		conn, err := net.Dial("tcp", s.address)
		if err != nil {
			return err
		}
		return conn.Close()
	}))
}

// browser keeps cookies and follows redirects.
type browser struct {
	t    *testing.T
	site *site
	http *http.Client
}

// page is where a browser ended up.
type page struct {
	url, body string
	status    int
	header    http.Header
}

func (s *site) newBrowser(t *testing.T) *browser {
	jar, err := cookiejar.New(nil)
	must(t, err)
	return &browser{t, s, &http.Client{Jar: jar, Timeout: time.Minute}}
}

func (b *browser) open(address string) page {
	b.t.Helper()
	return b.send(http.MethodGet, address)
}

func (b *browser) send(method, address string) page {
	b.t.Helper()
	req, err := http.NewRequestWithContext(b.t.Context(), method, address, nil)
	must(b.t, err)
	req.Header.Set("Accept", "text/html")
	res, err := b.http.Do(req)
	must(b.t, err)
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	must(b.t, err)
	return page{res.Request.URL.String(), string(body), res.StatusCode, res.Header}
}

func (b *browser) isLoginPage(p page) bool {
	return p.status == http.StatusOK && strings.HasPrefix(p.url, b.site.in.Config.Issuer+"/login/")
}

// wantLoginPage opens an address that must end at Muster's sign-in page.
func (b *browser) wantLoginPage(address string) string {
	b.t.Helper()
	p := b.open(address)
	if !b.isLoginPage(p) {
		b.t.Fatalf("%s led to %s with status %d, and not to a sign-in:\n%s", address, p.url, p.status, p.body)
	}
	return p.url
}

// signIn returns the page that the application shows after a login that began at address.
func (b *browser) signIn(address string, id *wallet.Identity) page {
	b.t.Helper()
	login := b.wantLoginPage(address)
	_, err := (&wallet.Wallet{Identity: id, HTTP: b.http}).Login(b.t.Context(), login)
	must(b.t, err)
	return b.open(login + "/finish")
}

// failToSignIn has a stranger answer with a member's witness, try to go on, and give up.
func (b *browser) failToSignIn(address string, member *wallet.Identity) page {
	b.t.Helper()
	login := b.wantLoginPage(address)
	if err := b.site.Group(acme, employees).ClaimPlace(login, wallet.Generate(), member); muster.ErrorCode(err) != "invalid_proof" {
		b.t.Errorf("the stranger's answer: %v", err)
	}
	if p := b.open(login + "/finish"); !strings.HasPrefix(p.url, b.site.in.Config.Issuer) {
		b.t.Errorf("the stranger was sent on to %s", p.url)
	}
	return b.send(http.MethodPost, login+"/cancel")
}

// awaitSignOut reloads the application until it asks for a new login.
func (b *browser) awaitSignOut() {
	b.t.Helper()
	for range 300 {
		if b.isLoginPage(b.open(b.site.url)) {
			return
		}
		time.Sleep(100 * time.Millisecond)
	}
	b.t.Fatal("the application still lets the person in")
}

func (b *browser) cookies() []*http.Cookie {
	return b.http.Jar.Cookies(&url.URL{Scheme: "http", Host: b.site.address})
}

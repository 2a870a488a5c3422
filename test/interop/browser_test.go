package interop_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

// browser keeps cookies and follows redirects. It runs no script, so the wallet for the terminal answers for it.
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

func (p page) String() string { return fmt.Sprintf("%s answered %d:\n%s", p.url, p.status, p.body) }

func (s *site) newBrowser(t *testing.T) *browser {
	jar, err := cookiejar.New(nil)
	must(t, err)
	transport := &http.Transport{}
	t.Cleanup(transport.CloseIdleConnections)
	return &browser{t, s, &http.Client{Transport: transport, Jar: jar, Timeout: time.Minute}}
}

// open navigates to an address. Headers are pairs of a name and a value.
func (b *browser) open(address string, headers ...string) page {
	b.t.Helper()
	return b.send(http.MethodGet, address, "", headers...)
}

func (b *browser) post(address string, form url.Values) page {
	b.t.Helper()
	return b.send(http.MethodPost, address, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

func (b *browser) send(method, address, body string, headers ...string) page {
	b.t.Helper()
	req, err := http.NewRequestWithContext(b.t.Context(), method, address, strings.NewReader(body))
	must(b.t, err)
	req.Header.Set("Accept", "text/html")
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	res, err := b.http.Do(req)
	must(b.t, err)
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	must(b.t, err)
	return page{res.Request.URL.String(), string(text), res.StatusCode, res.Header}
}

func (b *browser) isLoginPage(p page) bool {
	return p.status == http.StatusOK && strings.HasPrefix(p.url, b.site.URL("/login/"))
}

// wantLoginPage opens an address that must end at Muster's sign-in page.
func (b *browser) wantLoginPage(address string, headers ...string) string {
	b.t.Helper()
	p := b.open(address, headers...)
	if !b.isLoginPage(p) {
		b.t.Fatalf("%s led to no sign-in: %v", address, p)
	}
	return p.url
}

// signIn returns the page that the application shows after a login that began at address.
func (b *browser) signIn(address string, p harness.Person) page {
	b.t.Helper()
	return b.finish(b.wantLoginPage(address), p)
}

func (b *browser) finish(login string, p harness.Person) page {
	b.t.Helper()
	_, err := (&wallet.Wallet{Identity: p.Identity, HTTP: b.http}).Login(b.t.Context(), login)
	must(b.t, err)
	return b.open(login + "/finish")
}

// failToSignIn has a stranger answer as themselves, then with a member's witness, try to go on, and give up.
func (b *browser) failToSignIn(address string, stranger *wallet.Identity, member harness.Person) page {
	b.t.Helper()
	login := b.wantLoginPage(address)
	if _, err := (&wallet.Wallet{Identity: stranger, HTTP: b.http}).Login(b.t.Context(), login); err == nil {
		b.t.Error("the stranger's wallet signed in")
	}
	group := b.site.Group(b.site.owner(), employees).From(b.http)
	if err := group.ClaimPlace(login, stranger, member.Identity); muster.ErrorCode(err) != "invalid_proof" {
		b.t.Errorf("the stranger's answer: %v", err)
	}
	if p := b.open(login + "/finish"); !strings.HasPrefix(p.url, b.site.URL("/")) {
		b.t.Errorf("the stranger was sent on to %s", p.url)
	}
	return b.post(login+"/cancel", nil)
}

// cookies returns those that the browser has for the applications, as text to compare.
func (b *browser) cookies() string {
	return fmt.Sprint(b.http.Jar.Cookies(&url.URL{Scheme: "http", Host: "127.0.0.1"}))
}

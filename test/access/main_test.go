package access_test

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/test/harness"
)

const (
	orders   = "https://orders.example.com"
	payroll  = "https://payroll.example.com/v1"
	tools    = "https://tools.example.com/mcp"
	wiki     = "https://wiki.example.com"
	verifier = "a-verifier-that-is-as-long-as-rfc-7636-wants"
)

var must = harness.Must

func TestMain(m *testing.M) { harness.Main(m) }

func newAPI(organization, id, resource, group string, scopes ...string) config.Client {
	c := harness.Application(organization, id, group)
	c.RedirectURIs, c.Resource, c.Scopes = nil, resource, scopes
	return c
}

// company has three APIs, of which tools takes guests; an application that calls one and another that calls two; and a guarded wiki.
func company(in *harness.Install) *harness.Install {
	in.Config.Organizations = []config.Organization{harness.Organization("acme"), harness.Organization("globex")}
	in.Config.Clients = []config.Client{
		newAPI("acme", "orders", orders, "employees", "orders:read", "orders:write"), newAPI("acme", "payroll", payroll, "admins", "pay"),
		newAPI("acme", "tools", tools, "employees", "tools:use"),
		harness.Application("acme", "shop"), harness.Application("acme", "desk"), harness.Application("acme", "plain"), harness.Application("acme", "wiki", "employees"),
	}
	entry(in, "tools").GuestRedirectURIs = []string{client.Loopback, "https://chat.example.com/back"}
	entry(in, "shop").Resources, entry(in, "desk").Resources = []string{orders}, []string{orders, payroll}
	site := entry(in, "wiki")
	site.RedirectURIs, site.ClientSecret, site.ForwardAuth = nil, nil, []string{wiki, "https://docs.example.com"}
	return in
}

func entry(in *harness.Install, id string) *config.Client {
	return &in.Config.Clients[slices.IndexFunc(in.Config.Clients, func(c config.Client) bool { return c.ID == id })]
}

type world struct {
	*harness.Server
	t   testing.TB
	ada harness.Person // an employee
}

func start(t testing.TB, in *harness.Install, options ...harness.Options) world {
	s := in.Start(t, options...)
	return world{s, t, s.NewPerson("acme", "Ada Lovelace", "employees")}
}

func open(t testing.TB) world { return start(t, company(harness.New(t))) }

// seat returns a browser in which someone has signed in to the organisation.
func (w world) seat(p harness.Person) *harness.Browser {
	w.t.Helper()
	b := w.NewBrowser()
	_, err := b.SignIn("plain", b.Wallet(p.Identity))
	must(w.t, err)
	return b
}

func form(pairs ...string) url.Values {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Add(pair[0], pair[1])
	}
	return values
}

// tokens has a signed-in browser authorise an application.
func (w world) tokens(b *harness.Browser, clientID string, pairs ...string) harness.Answer {
	w.t.Helper()
	back := b.Authorize(clientID, form(pairs...))
	must(w.t, back.Err())
	got := w.Exchange(clientID, back.Returned("code"))
	must(w.t, got.Err())
	return got
}

// read returns the claims of a JWT for an audience, once a published key has verified it.
func (w world) read(audience string, from harness.Answer) map[string]any {
	w.t.Helper()
	claims, err := w.Claims(audience, from.String("access_token"))
	must(w.t, err)
	return claims
}

func (w world) introspect(clientID, token string) map[string]any {
	w.t.Helper()
	answer := w.AsClient(clientID, "/introspect", form("token", token))
	must(w.t, answer.Err())
	return answer.Body
}

func (w world) wantActive(clientID, token string, want bool) {
	w.t.Helper()
	if about := w.introspect(clientID, token); about["active"] != want || !want && len(about) != 1 {
		w.t.Errorf("%s is told %v; want active: %v", clientID, about, want)
	}
}

func wantCode(t testing.TB, a harness.Answer, code string) {
	t.Helper()
	if refusal, ok := errors.AsType[*muster.Error](a.Err()); !ok || refusal.Code != code {
		t.Errorf("got %d %s %.300s; want the refusal %s", a.Status, a.Location(), a.Text, code)
	}
}

// wantPage is for a refusal that must not be redirected.
func wantPage(t testing.TB, a harness.Answer, words string) {
	t.Helper()
	if a.Status != http.StatusBadRequest || a.Location() != "" || !strings.Contains(a.Text, words) {
		t.Errorf("got %d to %q: %s\nwant a page that says %q", a.Status, a.Location(), a.Text, words)
	}
}

func wantClaims(t testing.TB, claims, want map[string]any) {
	t.Helper()
	for name, value := range want {
		if got := fmt.Sprint(claims[name]); got != fmt.Sprint(value) {
			t.Errorf("%s is %s; want %v", name, got, value)
		}
	}
}

func part(t testing.TB, jwt string, n int) (fields map[string]any) {
	t.Helper()
	text, err := base64.RawURLEncoding.DecodeString(strings.Split(jwt, ".")[n])
	must(t, errors.Join(err, json.Unmarshal(text, &fields)))
	return fields
}

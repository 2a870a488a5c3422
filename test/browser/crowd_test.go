package browser_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/browsertest"
)

var lookup = regexp.MustCompile(`(?s)GET /v1/membership/(\w+).*?\r\n\r\n`)

// lookups returns the requests for a path that are in a recording, whole, and their routes.
func lookups(sent string) (requests, routes string) {
	for _, match := range lookup.FindAllStringSubmatch(sent, -1) {
		requests, routes = requests+match[0], routes+match[1]+" "
	}
	return requests, strings.TrimSpace(routes)
}

// One journey, because filling the group takes much of its time.
func TestTheBrowserHidesInTheCrowd(t *testing.T) {
	var sent recording
	var claimed atomic.Pointer[string] // a size to tell in place of the true one
	var tooOld atomic.Bool
	var alone atomic.Pointer[field.Element] // a leaf to show in a root of its own, in place of its bucket
	s := startSite(t, setup{client: anonymous, server: withProver(t), wrap: func(next http.Handler) http.Handler {
		return sent.wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if size := claimed.Load(); size != nil && r.Method == http.MethodGet && strings.HasPrefix(r.URL.Path, "/v1/login/") {
				honest := httptest.NewRecorder()
				next.ServeHTTP(honest, r)
				_, _ = w.Write(regexp.MustCompile(`"leaf_count":\d+`).ReplaceAll(bytes.Clone(honest.Body.Bytes()), []byte(`"leaf_count":`+*size)))
				return
			}
			if leaf := alone.Load(); leaf != nil && r.URL.Path == "/v1/membership/witnesses" {
				tree := []field.Element{*leaf}
				_ = json.NewEncoder(w).Encode(map[string]any{
					"root_hash": merkle.RootOf(tree), "buckets": 64, "leaves": []merkle.Slot{{Leaf: *leaf}}, "nodes": merkle.WitnessOf(tree, 0).Siblings,
				})
				return
			}
			if tooOld.Load() && r.URL.Path == "/v1/membership/leaves" {
				r.URL.Path = "/v1/membership/unheard-of"
			}
			next.ServeHTTP(w, r)
		}))
	}})
	ann, ben := wallet.Generate(), wallet.Generate()
	s.Enroll("acme", "employees", ann)
	picked := make([]field.Element, crowd.PageLeaves) // to share Ann's bucket
	for i := range picked {
		picked[i], _ = field.Parse(fmt.Sprintf("%060x%04x", i+1, merkle.BucketOf(s.Leaf("acme", ann), 64)))
	}
	s.change("/v1/membership/enroll", map[string]any{"leaf_commitments": picked})
	s.crowd(10_000)
	s.crowd(crowd.MaxList - 10_000 - len(picked) - 2)
	annsBrowser := s.person(ann)
	visit := func(p *browsertest.Person, id *wallet.Identity, told, wantRoutes string) string {
		t.Helper()
		s.begin(p)
		p.See(told)
		p.Press("Sign in")
		s.arrives(p, s.pseudonym(id))
		requests, routes := lookups(sent.text())
		if routes != wantRoutes || strings.Contains(requests, "Cookie") {
			t.Errorf("want the lookups %q without cookies, got\n%s", wantRoutes, requests)
		}
		return requests
	}
	refused := func(cause, wantRoutes string) {
		t.Helper()
		annsBrowser.Press("Sign in")
		annsBrowser.See(cause)
		text := sent.text()
		if _, routes := lookups(text); routes != wantRoutes || strings.Contains(text, "POST /v1/login") {
			t.Errorf("after %q: the lookups %q, want %q and no answer", cause, routes, wantRoutes)
		}
	}

	tooOld.Store(true)
	s.begin(annsBrowser)
	refused("There is nothing at this address", "leaves")
	tooOld.Store(false)
	visit(annsBrowser, ann, "You are hidden among 16,383 people.", "leaves")

	// Ann's browser has seen the last list, and has just fetched this one for a sign-in that came to nothing.
	s.Enroll("acme", "employees", ben)
	claimed.Store(new("16000"))
	s.begin(annsBrowser)
	refused("cannot show that this group is as large as it says", "leaves")
	claimed.Store(nil)
	const all = "You are hidden among 16,384 people."
	if anns, bens := visit(annsBrowser, ann, all, "leaves"), visit(s.person(ben), ben, all, "leaves"); anns != bens {
		t.Errorf("one member sent\n%s\nand another\n%s", anns, bens)
	}

	s.crowd(1)
	claimed.Store(new("1000000"))
	s.begin(annsBrowser)
	refused("cannot show that this group is as large as it says", "sample")
	claimed.Store(nil)
	s.begin(annsBrowser)
	annsBrowser.Look("login-large-group")
	visit(annsBrowser, ann, "You are hidden from the site among 16,385 people, and from this server among about 256.", "sample witnesses witnesses")

	// The proof that she has kept does not spare a larger size its check.
	claimed.Store(new("1000000"))
	s.begin(annsBrowser)
	refused("cannot show that this group is as large as it says", "sample")

	// Nor does a new root, though its buckets are much the same size.
	s.begin(annsBrowser)
	annsBrowser.See("from the site among 1,000,000 people")
	claimed.Store(nil)
	s.crowd(2)
	refused("The group has changed since this page opened", "sample")

	alone.Store(new(s.Leaf("acme", ann)))
	s.begin(annsBrowser)
	refused("The group is changing just now", strings.TrimSpace(strings.Repeat("sample witnesses ", 5)))
	alone.Store(nil)

	// The group shrinks while the page is open.
	s.begin(annsBrowser)
	annsBrowser.See("from the site among 16,387 people")
	s.change("/v1/roots/publish", map[string]any{"leaves": []string{s.leaf(ann), s.leaf(ben)}})
	refused("The group has changed since this page opened", "sample")
	annsBrowser.See("You are hidden among only 2 people")
	annsBrowser.Look("login-shrunk")
}

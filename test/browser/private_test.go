package browser_test

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httputil"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/wallet"
)

// recording keeps every request that a browser makes of the server, its workers' too.
type recording struct {
	mu       sync.Mutex
	requests []string
}

func (rec *recording) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.UserAgent(), "Mozilla") {
			dump, _ := httputil.DumpRequest(r, true)
			rec.mu.Lock()
			rec.requests = append(rec.requests, string(dump))
			rec.mu.Unlock()
		}
		next.ServeHTTP(w, r)
	})
}

var jws = regexp.MustCompile(`eyJ[\w-]+\.([\w-]+)\.`)

// text returns what was sent since the last call, with the claims of each JWS decoded after it.
func (rec *recording) text() string {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	text := strings.Join(rec.requests, "\n")
	rec.requests = nil
	for _, match := range jws.FindAllStringSubmatch(text, -1) {
		claims, _ := base64.RawURLEncoding.DecodeString(match[1])
		text += "\n" + string(claims)
	}
	return text
}

// exposed names what text holds of a member of acme's group.
func (s *site) exposed(id *wallet.Identity, text string) (found []string) {
	key := id.MemberKey(s.Issuer, "acme")
	public, _ := id.DID().Ed25519()
	for _, secret := range [][2]string{
		{"leaf", s.leaf(id)}, {"slot", "leaf_index"}, {"path", "siblings"},
		{"secret", commitment.Secret(key).String()}, {"DID", strings.TrimPrefix(id.DID().String(), "did:key:")},
		{"member key", key.String()}, {"public key", hex.EncodeToString(public)}, {"hash of the DID", field.FromText(id.DID().String()).String()},
	} {
		if strings.Contains(text, secret[1]) {
			found = append(found, secret[0])
		}
	}
	return found
}

func withProver(t testing.TB) func(*config.Config) {
	file := prover(t)
	return func(c *config.Config) { c.ProverFile = file }
}

func anonymous(c *config.Client) {
	c.SubjectType, c.MembershipProof, c.AllowedPurposes = client.SubjectAnonymous, client.ProofZK, []string{"employees"}
}

func (s *site) pseudonym(id *wallet.Identity) map[string]any {
	nullifier := commitment.Nullifier(id.MemberKey(s.Issuer, "acme"), commitment.Scope(s.Issuer, "acme"))
	return map[string]any{"sub": nullifier.String(), "amr": []any{"did_sig", "merkle", "zk_proof"}, purposeClaim: "employees"}
}

func (s *site) crowd(n int) {
	leaves := make([]field.Element, n)
	for i := range leaves {
		leaves[i] = field.FromText(fmt.Sprint(n, i))
	}
	s.change("/v1/membership/enroll", map[string]any{"leaf_commitments": leaves, "publish": true})
}

func TestAnonymousSignInSendsNothingOfTheMember(t *testing.T) {
	var sent recording
	s := startSite(t, setup{client: anonymous, server: withProver(t), wrap: sent.wrap})
	s.crowd(600)
	p, id := s.member()
	s.begin(p)
	p.See("A pseudonym for this site only", "You are hidden among 602 people.")
	p.Look("login-anonymous")
	p.Until(`() => "muster.checked-keys" in localStorage`) // the prover gets ready while the person reads
	p.Press("Sign in")
	s.arrives(p, s.pseudonym(id))
	first := sent.text()
	if found := s.exposed(id, first+s.Logs()); found != nil {
		t.Errorf("the browser sent, or the server logged, the member's %q", found)
	}
	var answer struct {
		Assertion  string
		Membership struct {
			Client  string `json:"client_id"`
			Purpose string `json:"purpose_id"`
			Root    string `json:"root_id"`
			ZK      struct{ Proof, Nullifier string }
		}
	}
	body := json.NewDecoder(strings.NewReader(regexp.MustCompile(`\{"assertion".*`).FindString(first)))
	body.DisallowUnknownFields()
	if err := body.Decode(&answer); err != nil || answer.Membership.ZK.Proof == "" {
		t.Errorf("the answer is not just an assertion and a proof: %v", err)
	}
	if requests, routes := lookups(first); routes != "leaves" || strings.Contains(requests, "Cookie") {
		t.Errorf("the list was not all that was asked for, or with cookies: %s", requests)
	}

	s.signIn(p)
	s.arrives(p, s.pseudonym(id))
	if again := sent.text(); !strings.Contains(again, answer.Membership.ZK.Proof) || strings.Contains(again, "/v1/membership/") {
		t.Error("the second sign-in did not reuse the proof without a lookup")
	}

	s.Remove("acme", "employees", id)
	s.signIn(p)
	p.See("You are no longer a member")
	if found := s.exposed(id, sent.text()); found != nil {
		t.Errorf("a refused sign-in sent the member's %q", found)
	}

	s.Enroll("acme", "employees", id)
	s.Config.Clients[0].SubjectType, s.Config.Clients[0].MembershipProof = client.SubjectDID, client.ProofAny
	s.Restart()
	s.signIn(p)
	p.See("This site is no longer anonymous")
	p.Press("Cancel")
	p.Press("Sign in")
	p.See("This site is no longer anonymous")
	if found := s.exposed(id, sent.text()); found != nil {
		t.Errorf("the member's %q went without consent", found)
	}
	p.Press("Sign in as myself")
	s.arrives(p, map[string]any{"sub": id.DID().String(), "amr": []any{"did_sig", "merkle", "zk_proof"}})
	last := sent.text()
	if !strings.Contains(last, `"scope":"named"`) || strings.Contains(last, s.pseudonym(id)["sub"].(string)) {
		t.Error("the named proof holds the pseudonym, or has no scope of its own")
	}
	downloads := regexp.MustCompile(`GET \S*(prover\.wasm|/v1/zk/keys/)`)
	if n, again := len(downloads.FindAllString(first, -1)), downloads.FindString(last); n != 2 || again != "" {
		t.Errorf("the first proof took %d downloads, want 2, and a later one %q, want none", n, again)
	}
}

// This is the control for the test above: the same search finds all that a witness shows.
func TestWitnessSignInShowsTheLeafButNotTheMemberKey(t *testing.T) {
	var sent recording
	s := startSite(t, setup{server: withProver(t), wrap: sent.wrap})
	p, id := s.member()
	s.signIn(p)
	s.arrives(p, named(id, "employees"))
	text := sent.text()
	if strings.Contains(text, "prover.wasm") || strings.Contains(text, "/v1/zk/") {
		t.Error("the prover was fetched for a sign-in that needs none")
	}
	if found := strings.Join(s.exposed(id, text), ", "); found != "leaf, slot, path, secret, DID" {
		t.Errorf("a witness sign-in sent the member's %s", found)
	}
}

// withoutProver makes a page behave as on a server that has none.
const withoutProver = `() => { delete document.documentElement.dataset.prover }`

func TestPrivateProofIsNeverDroppedWithoutAsking(t *testing.T) {
	var sent recording
	var s *site
	var grown atomic.Bool
	// The group grows between the page's reading of it and the lookup.
	s = startSite(t, setup{server: withProver(t), client: func(c *config.Client) { c.RequireMembership = false }, wrap: func(next http.Handler) http.Handler {
		return sent.wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/leaves") && !grown.Swap(true) {
				s.crowd(600)
			}
			next.ServeHTTP(w, r)
		}))
	}})
	id := wallet.Generate()
	s.Enroll("acme", "employees", wallet.Generate(), id)
	p := s.person(id)
	s.begin(p)
	p.Press("More options")
	p.Click("#prefer-zk")
	p.See("This server is not told which of 2 entries is yours.")
	p.Look("login-private-named")
	p.Press("Sign in")
	s.arrives(p, map[string]any{"sub": id.DID().String(), "amr": []any{"did_sig", "merkle", "zk_proof"}})

	s.begin(p)
	p.Run(withoutProver)
	p.Press("Sign in")
	p.See("Sign in without a private proof?")
	if found := strings.Join(s.exposed(id, sent.text()), ", "); found != "DID" {
		t.Errorf("before agreeing, the member had sent their %s", found)
	}
	p.Press("Sign in without it")
	s.arrives(p, named(id, "employees"))
}

func TestProverThatCannotRunSaysWhy(t *testing.T) {
	release := make(chan struct{})
	s := startSite(t, setup{client: anonymous, server: withProver(t), wrap: func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !strings.HasPrefix(r.URL.Path, "/v1/zk/keys/") {
				next.ServeHTTP(w, r)
				return
			}
			select {
			case <-release:
				_, _ = w.Write([]byte("other keys"))
			case <-r.Context().Done():
			}
		})
	}})
	p, _ := s.member()
	s.signIn(p)
	p.See("Preparing your private proof.")
	p.Look("login-proving")
	close(release)
	p.See("its keys arrived damaged", "so the site may guess who you are")
	p.Run(withoutProver)
	p.Press("Sign in")
	p.See("this server has no prover for browsers")
}

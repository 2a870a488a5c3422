package muster_test

import (
	"context"
	"crypto"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"

	"github.com/muster-idp/muster"
)

const (
	verifiedClaim = "https://signedby.me/claims/membership_verified"
	purposeClaim  = "https://signedby.me/claims/membership_purpose"
)

func issuerKey(seed byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(append(make([]byte, ed25519.SeedSize-1), seed))
}

// employeeToken returns an employee's ID token, with some claims changed.
func employeeToken(t *testing.T, key ed25519.PrivateKey, changes map[string]any) string {
	t.Helper()
	claims := map[string]any{
		"iss": "https://id.example", "aud": "acme", "sub": "alice", "exp": time.Now().Add(time.Hour).Unix(),
		"amr": []string{"did_sig", "merkle"}, verifiedClaim: true, purposeClaim: "employees",
		"https://signedby.me/claims/membership_root_id": "r1",
	}
	maps.Copy(claims, changes)
	payload, _ := json.Marshal(claims)
	signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: key}, nil)
	jws, err := signer.Sign(payload)
	if err != nil {
		t.Fatal(err)
	}
	token, _ := jws.CompactSerialize()
	return token
}

// throughGuard sends one header to a guarded route, which answers with the membership it sees.
func throughGuard(source muster.TokenSource, header, value string) *httptest.ResponseRecorder {
	verifier := oidc.NewVerifier("https://id.example", &oidc.StaticKeySet{PublicKeys: []crypto.PublicKey{issuerKey(1).Public()}},
		&oidc.Config{ClientID: "acme", SupportedSigningAlgs: []string{oidc.EdDSA}})
	route := muster.RequirePurpose(verifier, source, "employees", "club/members")(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m, ok := muster.MembershipFrom(r.Context())
		fmt.Fprint(w, "let in ", m, ok)
	}))
	r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
	r.Header.Set(header, value)
	route.ServeHTTP(w, r)
	return w
}

func TestOnlyAVerifiedTokenWithThePurposePasses(t *testing.T) {
	with := func(claim string, value any) string {
		return employeeToken(t, issuerKey(1), map[string]any{claim: value})
	}
	for _, c := range []struct {
		name, token string
		status      int
		body        string
	}{
		{"an employee", with("sub", "bob"), 200, "{bob employees r1 false} true"},
		{"in zero knowledge", with("amr", []string{"did_sig", "merkle", "zk_proof"}), 200, "{alice employees r1 true}"},
		{"a shared group", with(purposeClaim, "club/members"), 200, "club/members"},
		{"no token", "", 401, "invalid_token"},
		{"another key", employeeToken(t, issuerKey(2), nil), 401, "invalid_token"},
		{"another issuer", with("iss", "https://other.example"), 401, "invalid_token"},
		{"another application", with("aud", "rival"), 401, "invalid_token"},
		{"expired", with("exp", 1), 401, "invalid_token"},
		{"another purpose", with(purposeClaim, "contractors"), 403, "membership_required"},
		{"another client's group of that name", with(purposeClaim, "rival/employees"), 403, "membership_required"},
		{"part of a shared name", with(purposeClaim, "members"), 403, "membership_required"},
		{"not verified", with(verifiedClaim, false), 403, "membership_required"},
		{"verified as text", with(verifiedClaim, "true"), 403, "membership_required"},
		{"no proof in amr", with("amr", []string{"did_sig"}), 403, "membership_required"},
		{"no subject", with("sub", ""), 403, "membership_required"},
	} {
		w := throughGuard(muster.FromBearer, "Authorization", "bearer "+c.token)
		body := w.Body.String()
		if w.Code != c.status || !strings.Contains(body, c.body) || strings.Contains(body, "let in") != (c.status == 200) {
			t.Errorf("%s: got %d %s", c.name, w.Code, body)
		}
	}
}

func TestATokenIsReadFromItsSourceAlone(t *testing.T) {
	token := employeeToken(t, issuerKey(1), nil)
	for _, c := range []struct {
		source        muster.TokenSource
		header, value string
		status        int
	}{
		{muster.FromCookie("id"), "Cookie", "id=" + token, 200},
		{muster.FromCookie("id"), "Cookie", "other=" + token, 401},
		{muster.FromCookie("id"), "Authorization", "Bearer " + token, 401},
		{muster.FromBearer, "Cookie", "id=" + token, 401},
		{muster.FromBearer, "Authorization", "Basic " + token, 401},
	} {
		if w := throughGuard(c.source, c.header, c.value); w.Code != c.status {
			t.Errorf("%s: %.8s: got %d, want %d", c.header, c.value, w.Code, c.status)
		}
	}
}

func ExampleRequirePurpose() {
	provider, err := oidc.NewProvider(context.Background(), "https://id.example.com")
	if err != nil {
		log.Fatal(err)
	}
	employees := muster.RequirePurpose(provider.Verifier(&oidc.Config{ClientID: "acme"}), muster.FromBearer, "employees")

	http.Handle("/payroll", employees(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		member, _ := muster.MembershipFrom(r.Context())
		fmt.Fprintln(w, "Hello,", member.Subject)
	})))
}

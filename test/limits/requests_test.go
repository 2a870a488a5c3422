package limits_test

import (
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/wallet"
)

// spaces never ends.
type spaces struct{}

func (spaces) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = ' '
	}
	return len(p), nil
}

func (s *server) attempt(t *testing.T) string {
	t.Helper()
	begun, err := s.NewBrowser().Begin(acme, nil)
	must(t, err)
	return "/v1/login/" + path.Base(begun.Location())
}

// The bodies have no stated length, so only counting as it reads can save the server.
func TestEveryBodyIsBounded(t *testing.T) {
	s := start(t)
	contract := "/v1/contracts/" + s.contract(t).ID
	key := wallet.Generate().SigningKey()[32:]
	var limits []limit
	for _, body := range []struct {
		row    string
		most   int
		routes []string
	}{
		{"form sent to an OpenID Connect route", 64 * kib, []string{"/token", "/revoke", "/introspect", "/device/code", "/userinfo", "/par"}},
		{"guest's registration", 16 * kib, []string{"/register"}},
		{"wallet's answer", 32 * kib, []string{s.attempt(t)}},
		{"body of an enrolment", 8 * mib, []string{"/v1/membership/enroll", "/v1/membership/remove", "/v1/membership/check-leaves", "/v1/roots/publish"}},
		{"body of another call on a group", 96 * kib, []string{"/v1/invites", "/v1/groups/policy", "/v1/membership/erase-profile"}},
		{"body that uses an invite", 4 * kib, []string{"/v1/invites/" + hexOf(key) + "/use", contract + "/proposals/" + letters(64) + "/signatures"}},
		{"commit", 8 * mib, []string{"/v1/contracts", contract + "/commits", contract + "/proposals"}},
		{"answer to the console's challenge", 16 * kib, []string{"/admin/session"}},
	} {
		for _, route := range body.routes {
			limits = append(limits, limit{body.row, body.most, 2 * memoryCap, 413, "too_large", func(t *testing.T, n int) answer {
				header := s.keyed()
				header.Set("Content-Type", "application/x-www-form-urlencoded")
				header.Set("Accept", "application/json")
				return s.send(t, http.MethodPost, route, header, io.LimitReader(spaces{}, int64(n)))
			}})
		}
	}
	s.checkAll(t, limits)
}

func TestHeadersAreBounded(t *testing.T) {
	s := start(t)
	limit{row: "request line and headers", most: 64 * kib, code: "431"}.checkStated(t)
	// net/http allows its buffer's 4 KiB on top.
	for size, want := range map[int]int{63 * kib: 200, 69 * kib: 431, 32 * mib: 431} {
		inLine := s.send(t, http.MethodGet, "/healthz?"+letters(size), http.Header{}, nil)
		inHeader := s.send(t, http.MethodGet, "/healthz", http.Header{"Cookie": {letters(size)}}, nil)
		if inLine.status != want || inHeader.status != want {
			t.Errorf("%d bytes: %d in the line and %d in a header, want %d", size, inLine.status, inHeader.status, want)
		}
	}
	s.stillServes(t)
}

func TestASignInIsBounded(t *testing.T) {
	s := start(t)
	route := s.attempt(t)
	var attempt wallet.Attempt
	must(t, s.API(acme, http.MethodGet, route, nil).Decode(&attempt))
	assertion, err := did.SignAssertion(wallet.Generate().SigningKey(), did.Assertion{Audience: attempt.Issuer, ClientID: attempt.ClientID, Nonce: attempt.Challenge})
	must(t, err)
	root := s.Group(acme, employees).Root()
	prove := func(t *testing.T, kind string, proof object) answer {
		return s.post(t, route, object{"assertion": assertion, "membership": object{"purpose_id": employees, "root_id": root.ID, kind: proof}})
	}

	s.checkAll(t, []limit{
		{"`state`", 4096, 60_000, 400, "", func(t *testing.T, n int) answer { return s.authorize(t, "state", letters(n)) }},
		{"`nonce`", 1024, 60_000, 302, "invalid_request", func(t *testing.T, n int) answer { return s.authorize(t, "nonce", letters(n)) }},
		{"assertion", 8 * kib, 30_000, 400, "invalid_assertion", func(t *testing.T, n int) answer {
			return s.post(t, route, object{"assertion": letters(n)})
		}},
		{"DID", 1024, 5000, 400, "invalid_assertion", func(t *testing.T, n int) answer {
			header, rest, _ := strings.Cut(assertion, ".")
			_, signature, _ := strings.Cut(rest, ".")
			claims := fmt.Sprintf(`{"iss":"did:key:z%s","aud":%q,"client_id":%q,"nonce":%q}`, letters(n-len("did:key:z")), attempt.Issuer, attempt.ClientID, attempt.Challenge)
			return s.post(t, route, object{"assertion": header + "." + base64url([]byte(claims)) + "." + signature})
		}},
		{"siblings in a witness", 24, 400, 400, "invalid_proof", func(t *testing.T, n int) answer {
			return prove(t, "witness", object{"secret": leaves(1)[0], "leaf_index": 0, "siblings": leaves(n)})
		}},
		{"zero-knowledge proof", 128, 20_000, 400, "invalid_proof", func(t *testing.T, n int) answer {
			// The nullifier is read next, and stops a proof of the right length short of making keys.
			return prove(t, "zk", object{"proof": base64url(make([]byte, n)), "nullifier": ""})
		}},
	})
}

package wallet_test

import (
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/crypto/zk"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

// TestZeroKnowledge shares one server, because making its keys is slow. Each part has a group of its own.
func TestZeroKnowledge(t *testing.T) {
	s := harness.Start(t, harness.Options{
		Config: func(c *config.Config) {
			forum := harness.Client("forum")
			forum.SubjectType, forum.AllowedPurposes = client.SubjectAnonymous, []string{"acme/adults"}
			c.Clients = append(c.Clients, forum)
		},
		Wrap: servingKeys(map[string]int{"small": 100, "huge": zk.MaxKeyFileSize + 1}),
	})
	member := func(purpose string) (*wallet.Wallet, *tap) {
		w, tap := tapped(wallet.Generate())
		w.ZK, w.Group = true, "acme/"+purpose
		s.Enroll("acme", purpose, wallet.Generate(), w.Identity)
		return w, tap
	}

	t.Run("an anonymous site is told nothing of the member, now or later", func(t *testing.T) {
		w, tap := member("adults")
		w.ZK = false
		post(t, s, "/v1/groups/policy", map[string]any{"purpose_id": "adults", "shared_with": []string{"forum"}})
		tokens, err := s.NewBrowser().SignIn("forum", w)
		key := w.Identity.MemberKey(s.Issuer, "acme")
		if want := commitment.Nullifier(key, commitment.Scope(s.Issuer, "forum")); err != nil || tokens.Claims["sub"] != want.String() {
			t.Fatalf("got %v, %v", tokens.Claims, err)
		}
		for _, private := range []any{key, commitment.Secret(key), w.Identity.Commitment(s.Issuer, "acme"), "leaf_index", "siblings"} {
			if tap.count(fmt.Sprint(private)) != 0 {
				t.Errorf("sent %v", private)
			}
		}
		if signer := signerOf(t, tap.sent[len(tap.sent)-1]); signer == w.Identity.String() {
			t.Errorf("signed as %s", signer)
		}

		s.Config.Clients[1].SubjectType, s.Config.Clients[1].MembershipProof = client.SubjectDID, s.Config.Clients[0].MembershipProof
		s.Restart()
		if _, err := login(t, s, "forum", w); !errors.Is(err, wallet.ErrNoLongerAnonymous) {
			t.Errorf("once it asks for a name: got %v", err)
		}
		for _, w.Reveal = range []bool{true, false} { // the person agrees once
			if got, err := login(t, s, "forum", w); err != nil || !got.ZK {
				t.Errorf("got %v, %v", got, err)
			}
		}
	})

	t.Run("a proof serves until the root changes, and is never given up unasked", func(t *testing.T) {
		w, tap := member("reuse")
		w.NotesDir = t.TempDir()
		for i, reused := range []bool{false, true, false} {
			if tap.sent = nil; i == 2 {
				retireRoot(t, s, "reuse", 1)
			}
			got, err := login(t, s, "acme", w)
			if err != nil || !got.ZK || got.ProofReused != reused || reused != (tap.count("/v1/membership/") == 0) {
				t.Fatalf("login %d: got %+v, %v", i, got, err)
			}
			w = &wallet.Wallet{Identity: w.Identity, HTTP: w.HTTP, NotesDir: w.NotesDir, Group: w.Group}
		}

		tap.route, tap.edit = "GET /v1/login", func(a map[string]any) { a["zk_circuit"] = "v9" }
		if _, err := login(t, s, "acme", w); !errors.Is(err, wallet.ErrCannotProve) {
			t.Errorf("with no circuit in common: got %v", err)
		}
		w.NoZK = true
		if got, err := login(t, s, "acme", w); err != nil || got.ZK {
			t.Errorf("once the person agrees: got %v, %v", got, err)
		}
	})

	t.Run("a kept proof that is refused is made again", func(t *testing.T) {
		w, tap := member("stale")
		if _, err := login(t, s, "acme", w); err != nil {
			t.Fatal(err)
		}
		// Sent under the id of a newer root, the proof fails as it would under new keys.
		old := s.API("", http.MethodGet, "/v1/roots/current?client_id=acme&purpose_id=stale", nil).Body
		retireRoot(t, s, "stale", 1)
		tap.sent, tap.route, tap.edit = nil, "GET /v1/login", func(a map[string]any) {
			eachGroup("root_hash", old["root_hash"])(a)
			eachGroup("leaf_count", old["leaf_count"])(a)
		}
		tap.once("POST", func() { tap.edit = nil })
		if got, err := login(t, s, "acme", w); err != nil || got.ProofReused || tap.count("POST") != 2 {
			t.Errorf("got %+v, %v after %d answers", got, err, tap.count("POST"))
		}
	})

	t.Run("a group that grows under way is asked for again", func(t *testing.T) {
		w, tap := member("growing")
		tap.once("GET /v1/membership/leaves", func() { retireRoot(t, s, "growing", 512) })
		if _, err := login(t, s, "acme", w); err != nil || tap.count("/v1/membership/leaves") != 2 {
			t.Errorf("got %v after %d requests", err, len(tap.sent))
		}
	})

	t.Run("an external root needs no lookup", func(t *testing.T) {
		w, tap := member("external")
		leaves := []field.Element{field.FromText("other"), w.Identity.Commitment(s.Issuer, "acme")}
		post(t, s, "/v1/roots/publish", map[string]any{"purpose_id": "external", "root_hash": merkle.RootOf(leaves)})
		w.Witness = new(merkle.WitnessOf(leaves, 1))
		if got, err := login(t, s, "acme", w); err != nil || !got.ZK || tap.count("/v1/membership/") != 0 {
			t.Errorf("got %+v, %v", got, err)
		}
	})

	t.Run("an absence is explained without naming the leaf", func(t *testing.T) {
		member("gathered")
		post(t, s, "/v1/groups/policy", map[string]any{"purpose_id": "gathered", "auto_publish": true, "publish_every_minutes": 60})
		w, tap := tapped(wallet.Generate())
		w.ZK, w.Group = true, "gathered"
		_, err := login(t, s, "acme", w)
		wantAbsence(t, err, wallet.NotAMember)
		if _, err := w.Join(t.Context(), post(t, s, "/v1/invites", map[string]any{"purpose_id": "gathered"}).String("url")); err != nil {
			t.Fatal(err)
		}
		_, err = login(t, s, "acme", w)
		wantAbsence(t, err, wallet.NotPublishedYet)
		retireRoot(t, s, "gathered", 1)
		if _, err := login(t, s, "acme", w); err != nil {
			t.Fatal(err)
		}
		s.Remove("acme", "gathered", w.Identity)
		_, err = login(t, s, "acme", w)
		wantAbsence(t, err, wallet.Removed)
		if n := tap.count(w.Identity.Commitment(s.Issuer, "acme").String()); n != 1 {
			t.Errorf("%d requests hold the leaf, and only joining should", n)
		}
	})

	t.Run("what a server gets wrong is not proved with", func(t *testing.T) {
		w, tap := member("checked")
		for _, c := range []struct {
			route, cause string
			edit         func(map[string]any)
		}{
			{"GET /v1/login", "as large as it says", eachGroup("leaf_count", merkle.Capacity+1)},
			{"GET /v1/login", "as large as it says", eachGroup("leaf_count", 3)},
			{"GET /v1/zk/keys ", "does not have the hash", func(a map[string]any) { a["sha256"] = "small" }},
			{"GET /v1/zk/keys ", "larger than 4 MiB", func(a map[string]any) { a["sha256"] = "huge" }},
		} {
			tap.route, tap.edit = c.route, c.edit
			if _, err := login(t, s, "acme", w); err == nil || !strings.Contains(err.Error(), c.cause) || tap.count("POST") != 0 {
				t.Errorf("got %v, want %q", err, c.cause)
			}
		}
	})
}

func eachGroup(name string, value any) func(map[string]any) {
	return func(attempt map[string]any) {
		for _, g := range attempt["groups"].([]any) {
			g.(map[string]any)[name] = value
		}
	}
}

// servingKeys adds key files of these sizes, under names that are not their hashes.
func servingKeys(sizes map[string]int) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if size, ok := sizes[path.Base(r.URL.Path)]; ok {
				_, _ = w.Write(make([]byte, size))
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

// signerOf returns the DID that signed the answer in a recorded request.
func signerOf(t *testing.T, request string) string {
	t.Helper()
	_, rest, _ := strings.Cut(request, `"assertion":"`)
	jws, _, _ := strings.Cut(rest, `"`)
	signer, err := did.Verify(jws, did.AssertionType, new(did.Assertion))
	if err != nil {
		t.Fatal(err)
	}
	return signer.String()
}

package privacy_test

import (
	"crypto/ed25519"
	"encoding/hex"
	"fmt"
	"maps"
	"math/big"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

const (
	groupSize = 600
	slot      = 347
	email     = "alice@example.com"
)

// A scene is alice in a group, at a client of one subject type.
type scene struct {
	*harness.Server
	tap    tap
	alice  *wallet.Identity
	traces map[string][]string // what could give her away, in each of its spellings
}

func newScene(t *testing.T, subjects client.SubjectType, redisURL string) *scene {
	s := &scene{alice: wallet.Generate()}
	s.Server = harness.Start(t, harness.Options{Wrap: s.tap.wrap, Config: func(c *config.Config) {
		c.Clients[0].SubjectType, c.RedisURL = subjects, redisURL
	}})
	leaves, profiles := make([]field.Element, groupSize), make([]map[string]string, groupSize)
	for i := range leaves {
		leaves[i] = field.FromText(strconv.Itoa(i))
	}
	leaves[slot], profiles[slot] = s.alice.Commitment(s.Issuer, "acme"), map[string]string{"email": email}
	enrolled := s.API("acme", http.MethodPost, "/v1/membership/enroll",
		map[string]any{"purpose_id": "staff", "leaf_commitments": leaves, "profiles": profiles, "publish": true})
	if enrolled.Status != http.StatusOK {
		t.Fatal(enrolled.Text)
	}

	key, did := s.alice.MemberKey(s.Issuer, "acme"), s.alice.DID().String()
	s.traces = map[string][]string{
		"leaf":       spellings(leaves[slot].Bytes()),
		"secret":     spellings(commitment.Secret(key).Bytes()),
		"member key": spellings(key.Bytes()),
		"DID": slices.Concat([]string{strings.TrimPrefix(did, "did:key:")},
			spellings(field.FromText(did).Bytes()), spellings(s.alice.SigningKey().Public().(ed25519.PublicKey))),
		"profile": {email},
		// A small number is in any random text, so the slot is known by the fields that carry it.
		"slot": {"leaf_index", "path_indices", `"row"`, `"tag"`, ":" + strconv.Itoa(slot) + ","},
	}
	for _, sibling := range merkle.WitnessOf(leaves, slot).Siblings {
		s.traces["sibling"] = append(s.traces["sibling"], spellings(sibling.Bytes())...)
	}
	return s
}

func spellings(value []byte) []string {
	digits := hex.EncodeToString(value)
	return []string{string(value), digits, strings.ToUpper(digits), new(big.Int).SetBytes(value).String()}
}

// found names the traces that are in text.
func (s *scene) found(text string) (names []string) {
	text = unwrapped(text)
	for _, name := range slices.Sorted(maps.Keys(s.traces)) {
		if slices.ContainsFunc(s.traces[name], func(trace string) bool { return strings.Contains(text, trace) }) {
			names = append(names, name)
		}
	}
	return names
}

// live has alice sign in, and the application use all it is given. It returns the record of that, by place.
func (s *scene) live(t *testing.T) map[string]string {
	check(t, s.Get("/v1/zk/keys").Err()) // so that storing them is no part of the record
	before := rows(t, s.Server)
	s.tap.take()

	browser := s.NewBrowser()
	tokens, err := browser.SignIn("acme", &wallet.Wallet{Identity: s.alice, HTTP: browser.HTTP}, "profile", "email", "offline_access")
	check(t, err)
	told := tokens.ID + " " + tokens.Access + " " + tokens.Refresh
	for _, answer := range []harness.Answer{
		s.Userinfo(tokens.Access),
		s.AsClient("acme", "/introspect", map[string][]string{"token": {tokens.Access}}),
		s.Refresh("acme", tokens.Refresh),
		s.Exchange("acme", browser.Authorize("acme", nil).Returned("code")), // from the browser's session
	} {
		if answer.Status != http.StatusOK {
			t.Fatalf("%d %s", answer.Status, answer.Text)
		}
		told += answer.Text
	}
	s.Maintain()
	return map[string]string{"requests": s.tap.take(), "application": told, "log": s.Logs(), "database": changed(before, rows(t, s.Server))}
}

func TestAnAnonymousLoginLeavesNoTraceOfThePerson(t *testing.T) {
	t.Parallel()
	s := newScene(t, client.SubjectAnonymous, "")
	record := s.live(t)
	nullifier := commitment.Nullifier(s.alice.MemberKey(s.Issuer, "acme"), commitment.Scope(s.Issuer, "acme")).String()
	for place, proofOfLife := range map[string]string{"requests": nullifier, "application": nullifier, "database": nullifier, "log": "/v1/login/"} {
		if !strings.Contains(record[place], proofOfLife) {
			t.Errorf("the record of the %s misses the login", place)
		}
		if found := s.found(record[place]); found != nil {
			t.Errorf("the %s: found her %v", place, found)
		}
	}

	lookups := regexp.MustCompile(`/v1/membership/\S*`).FindAllString(record["requests"], -1)
	want := fmt.Sprintf("/v1/membership/leaves?client_id=acme&purpose_id=staff&root_hash=%s", s.Group("acme", "staff").Root().Hash)
	if !slices.Equal(lookups, []string{want}) {
		t.Errorf("the wallet looked up %q, want only %q", lookups, want)
	}
}

// A witness login also shows that the search finds what is there.
func TestAWitnessLoginShowsThePersonToTheServerAndNotToItsLog(t *testing.T) {
	t.Parallel()
	for subjects, told := range map[client.SubjectType][]string{client.SubjectDID: {"DID", "profile"}, client.SubjectPairwise: nil} {
		s := newScene(t, subjects, "")
		record := s.live(t)
		for place, want := range map[string][]string{
			"requests":    {"DID", "leaf", "secret", "sibling", "slot"},
			"application": told,
			"log":         nil,
		} {
			if found := s.found(record[place]); !slices.Equal(found, want) {
				t.Errorf("%s subjects, the %s: found her %v, want %v", subjects, place, found, want)
			}
		}
		if found := s.found(record["database"]); !slices.Contains(found, "slot") || slices.Contains(found, "secret") {
			t.Errorf("%s subjects, the database: found her %v, want her place in the group and not her secret", subjects, found)
		}
	}
}

func TestRedisIsToldNothingOfThePerson(t *testing.T) {
	t.Parallel()
	for _, subjects := range []client.SubjectType{client.SubjectAnonymous, client.SubjectDID} {
		dir := t.TempDir() // its append-only file keeps every write, even of what is later deleted
		s := newScene(t, subjects, testenv.StartRedis(t, "--dir", dir, "--appendonly", "yes", "--appendfsync", "always").URL())
		s.live(t)
		written := filesIn(t, dir)
		if found := s.found(written); found != nil || !strings.Contains(written, "code:") {
			t.Errorf("%s subjects: found her %v in %d bytes, which should hold her code", subjects, found, len(written))
		}
	}
}

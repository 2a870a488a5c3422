package api_test

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/api"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/test/harness"
)

// groupServer has the clients acme and shop, and calls as acme.
type groupServer struct {
	*harness.Server
	t *testing.T
}

func startGroups(t *testing.T) groupServer {
	return groupServer{harness.Start(t, harness.Options{Config: func(c *config.Config) {
		c.Clients = append(c.Clients, harness.Client("shop"))
	}}), t}
}

func (s groupServer) post(path, format string, args ...any) groupAnswer {
	return groupAnswer{s.API("acme", http.MethodPost, path, fmt.Sprintf(format, args...)), s.t}
}

func (s groupServer) get(clientID, format string, args ...any) groupAnswer {
	return groupAnswer{s.API(clientID, http.MethodGet, fmt.Sprintf(format, args...), nil), s.t}
}

func (s groupServer) head() string {
	return s.get("acme", "/v1/clients/acme/contract").has(200, `{}`).String("head")
}

type groupAnswer struct {
	harness.Answer
	t *testing.T
}

// has checks the status, and that the body has these fields among others.
func (a groupAnswer) has(status int, format string, args ...any) groupAnswer {
	a.t.Helper()
	var want map[string]any
	if err := json.Unmarshal(fmt.Appendf(nil, format, args...), &want); err != nil {
		a.t.Fatal(err)
	}
	if a.Status != status {
		a.t.Fatalf("got %d %.300s, want %d %v", a.Status, a.Text, status, want)
	}
	for name, value := range want {
		if !reflect.DeepEqual(a.Body[name], value) {
			a.t.Fatalf("%s is %v, want %v", name, a.Body[name], value)
		}
	}
	return a
}

func (a groupAnswer) refused(status int, code string) {
	a.t.Helper()
	a.has(status, `{"error": %q}`, code)
}

func numberedLeaves(n int) []field.Element {
	leaves := make([]field.Element, n)
	for i := range leaves {
		leaves[i] = field.FromText(fmt.Sprint("leaf ", i))
	}
	return leaves
}

func leafList(leaves ...field.Element) string {
	list, _ := json.Marshal(leaves)
	return string(list)
}

func TestABackendEnrolsPublishesAndRemovesByItsOwnHashes(t *testing.T) {
	s, leaves := startGroups(t), numberedLeaves(2)
	const witness = "/v1/membership/witness?client_id=acme&purpose_id=employees&leaf_commitment=%s"
	s.get("", "/v1/roots/current?client_id=acme&purpose_id=employees").refused(404, "no_root")
	for i, leaf := range leaves {
		s.post("/v1/membership/enroll", `{"client_id": "acme", "purpose_id": "employees", "leaf_commitment": "%s"}`, leaf).
			has(200, `{"enrolled": true, "leaf_index": %d, "pending_root_rebuild": true, "commit_id": %q}`, i, s.head())
	}
	s.get("", witness, leaves[1]).refused(404, "not_published_yet")

	root := merkle.RootOf(leaves)
	published := s.post("/v1/roots/publish", `{"root_id": "acme-employees-2024-02", "root_hash": "%s", "purpose_id": "employees"}`, root).
		has(200, `{"root_id": "acme-employees-2024-02", "root_hash": "%s", "status": "active", "witnesses": "hosted", "warning": null}`, root)
	s.get("", "/v1/roots/current?client_id=acme&purpose_id=employees").
		has(200, `{"root_hash": "%s", "purpose_id": "employees", "leaf_count": 2, "created_at": %q}`, root, published.String("published_at"))
	answer := s.get("", witness, leaves[1]).has(200, `{"leaf_index": 1, "path_indices": [1%s]}`, strings.Repeat(",0", merkle.Depth-1))
	path := merkle.Witness{Index: 1}
	if err := json.Unmarshal([]byte(answer.Text), &path); err != nil || path.Root(leaves[1]) != root {
		t.Fatalf("the witness does not lead to the root (%v)", err)
	}

	s.post("/v1/membership/remove", `{"purpose_id": "employees", "leaf_commitment": "%s"}`, leaves[0]).has(200, `{"removed": true, "changed": 1}`)
	s.post("/v1/roots/publish", `{"root_id": "v2", "root_hash": "%s", "purpose_id": "employees"}`, merkle.RootOf(leaves[1:])).has(200, `{"witnesses": "hosted"}`)
	s.get("", witness, leaves[0]).refused(404, "removed")

	own := s.post("/v1/roots/publish", `{"root_id": "v3", "root_hash": "%s", "purpose_id": "employees"}`, leaves[0]).has(200, `{"witnesses": "external"}`)
	if !strings.Contains(own.String("warning"), "leaves") {
		t.Errorf("the warning %q does not say how to have witnesses hosted", own.String("warning"))
	}
	s.get("", witness, leaves[1]).refused(404, "external_root")
	s.post("/v1/roots/publish", `{"purpose_id": "employees", "leaves": []}`).has(200, `{"witnesses": "hosted", "leaf_count": 0}`)

	first := s.get("acme", "/v1/roots?purpose_id=employees&limit=3").has(200, `{"next": "2"}`)
	if last := s.get("acme", "/v1/roots?purpose_id=employees&after=%s", first.String("next")).has(200, `{"next": null}`); !strings.Contains(last.Text, `"retired"`) {
		t.Errorf("the oldest root is %s", last.Text)
	}
}

func TestTwoSpellingsOfALeafAreOneMember(t *testing.T) {
	s, leaf := startGroups(t), numberedLeaves(1)[0].String()
	s.post("/v1/membership/enroll", `{"purpose_id": "staff", "leaf_commitments": ["%s", " 0x%s "], "publish": true}`, leaf, strings.ToUpper(leaf)).
		has(200, `{"leaf_indexes": [0, 0], "changed": 1, "pending_root_rebuild": false}`)
	s.post("/v1/roots/publish", `{"purpose_id": "staff", "leaves": ["%s", "0x%[1]s"]}`, leaf).refused(400, "invalid_leaf")
}

func TestBadGroupRequestsAreRefusedWithTheirCause(t *testing.T) {
	s, leaf := startGroups(t), numberedLeaves(1)[0]
	const onePlusModulus = "30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000002"
	before := s.head()
	for _, c := range []struct {
		path, fields string
		status       int
		code         string
	}{
		{"/v1/membership/enroll", `"leaf_commitment": "` + onePlusModulus + `"`, 400, "invalid_leaf"},
		{"/v1/membership/enroll", `"leaf_commitment": "abc123"`, 400, "invalid_leaf"},
		{"/v1/membership/enroll", `"leaf_commitment": 1e70`, 400, "invalid_request"},
		{"/v1/membership/enroll", `"leaf_commitments": ["LEAF", null]`, 400, "invalid_leaf"},
		{"/v1/membership/enroll", `"leaf_commitments": []`, 400, "invalid_request"},
		{"/v1/membership/enroll", `"leaf_commitment": "LEAF", "leaf_commitments": ["LEAF"]`, 400, "invalid_request"},
		{"/v1/membership/enroll", `"leaf_commitment": "LEAF", "pubish": true`, 400, "invalid_request"},
		{"/v1/membership/enroll", `"leaf_commitments": ["LEAF", "LEAF"], "profile": {"name": "Ann"}`, 400, "invalid_profile"},
		{"/v1/membership/enroll", `"leaf_commitment": "LEAF", "client_id": "shop"`, 403, "wrong_client"},
		{"/v1/membership/enroll", `"leaf_commitment": "` + strings.Repeat(" ", api.MaxLeavesBody) + `"`, 413, "too_large"},
		{"/v1/membership/remove", `"leaf_commitment": "LEAF"`, 404, "unknown_group"},
		{"/v1/roots/publish", `"root_hash": "` + onePlusModulus + `"`, 400, "invalid_root"},
		{"/v1/roots/publish", `"root_hash": ""`, 400, "invalid_root"},
		{"/v1/roots/publish", `"root_hash": "LEAF", "leaves": ["LEAF"]`, 409, "root_mismatch"},
		{"/v1/groups/policy", `"shared_with": ["` + strings.Repeat("x", api.MaxGroupBody) + `"]`, 413, "too_large"},
		{"/v1/invites", `"uses": 0`, 400, "invalid_invite"},
		{"/v1/invites", `"expires_in": 0`, 400, "invalid_invite"},
		{"/v1/invites", `"expires_in": 18446744074`, 400, "invalid_request"},
		{"/v1/invites", `"expires_in": 60, "expires_at": "2100-01-01T00:00:00Z"`, 400, "invalid_invite"},
		{"/v1/invites", `"key": "abc"`, 400, "invalid_invite"},
	} {
		s.post(c.path, `{"purpose_id": "staff", %s}`, strings.ReplaceAll(c.fields, "LEAF", leaf.String())).refused(c.status, c.code)
	}
	for query, code := range map[string]string{
		"/v1/roots/current?purpose_id=staff":                                                       "invalid_request",
		"/v1/roots/current?client_id=acme&purpose_id=%00":                                          "invalid_purpose",
		"/v1/membership/witness?client_id=acme&purpose_id=staff":                                   "invalid_leaf",
		"/v1/membership/witness?client_id=%ff&leaf_commitment=" + leaf.String():                    "invalid_request",
		"/v1/membership/witnesses?client_id=acme&purpose_id=staff":                                 "invalid_request",
		"/v1/membership/witnesses?client_id=acme&purpose_id=staff&bucket=0&from=16777216":          "invalid_request",
		"/v1/membership/leaves?client_id=acme&purpose_id=staff":                                    "invalid_request",
		"/v1/membership/sample?client_id=acme&purpose_id=staff&seed=00&root_hash=" + leaf.String(): "invalid_request",
		"/v1/membership/witnesses?client_id=acme&purpose_id=staff&bucket=-1":                       "invalid_request",
	} {
		s.get("", "%s", query).refused(400, code)
	}
	s.get("acme", "/v1/groups").has(200, `{"groups": []}`)
	if s.head() != before {
		t.Error("a refused request made a commit")
	}
}

func TestEveryPrivateGroupRouteNeedsItsOwnClientsKey(t *testing.T) {
	s := startGroups(t)
	key := s.post("/v1/invites", `{"purpose_id": "staff"}`).has(200, `{}`).String("key")
	for _, route := range []string{
		"POST /v1/membership/enroll", "POST /v1/membership/remove", "POST /v1/membership/erase-profile", "POST /v1/membership/check-leaves", "GET /v1/membership/members",
		"POST /v1/roots/publish", "GET /v1/roots", "GET /v1/groups", "GET /v1/groups/policy", "POST /v1/groups/policy",
		"GET /v1/invites", "POST /v1/invites", "POST /v1/invites/" + key + "/revoke",
	} {
		method, path, _ := strings.Cut(route, " ")
		path += "?client_id=acme&purpose_id=staff"
		groupAnswer{s.API("", method, path, `{}`), t}.refused(401, "invalid_api_key")
		groupAnswer{s.API("stranger", method, path, `{}`), t}.refused(401, "invalid_api_key")
		groupAnswer{s.API("shop", method, path, `{}`), t}.refused(403, "wrong_client")
	}
	s.get("shop", "/v1/invites?purpose_id=staff").refused(404, "unknown_group")

	req := s.Request(http.MethodGet, "/v1/groups", "")
	req.Header.Set("Authorization", "bearer "+harness.APIKey("acme"))
	groupAnswer{s.Do(req), t}.has(200, `{}`)
	req.Header.Set("X-API-Key", harness.APIKey("shop"))
	groupAnswer{s.Do(req), t}.refused(401, "invalid_api_key")
}

func TestMembersProfilesAndPoliciesOverHTTP(t *testing.T) {
	s, leaves := startGroups(t), numberedLeaves(2)
	s.post("/v1/groups/policy", `{"purpose_id": "staff", "auto_publish": true}`).has(200, `{"auto_publish": true, "shared_with": []}`)
	s.post("/v1/groups/policy", `{"purpose_id": "staff", "shared_with": ["shop"]}`).has(200, `{"auto_publish": true}`)
	s.get("acme", "/v1/groups/policy?purpose_id=staff").has(200, `{"shared_with": ["shop"], "publish_every_minutes": 0}`)

	s.post("/v1/membership/enroll", `{"purpose_id": "staff", "leaf_commitments": %s, "profiles": [null, {"name": "Ben"}]}`, leafList(leaves...)).
		has(200, `{"pending_root_rebuild": false, "root_hash": "%s"}`, merkle.RootOf(leaves))
	now := s.Clock.Now().UTC().Format("2006-01-02T15:04:05Z")
	s.get("acme", "/v1/membership/members?purpose_id=staff&limit=1").has(200, `{"next": "1"}`)
	s.get("acme", "/v1/membership/members?purpose_id=staff&after=1").has(200, `{"next": null, "members":
		[{"leaf_commitment": "%s", "leaf_index": 1, "status": "published", "enrolled_at": %q, "profile": {"name": "Ben"}}]}`, leaves[1], now)
	s.post("/v1/membership/erase-profile", `{"purpose_id": "staff", "leaf_commitment": "%s"}`, leaves[1]).has(200, `{"erased": true}`)
	s.get("acme", "/v1/membership/members?purpose_id=staff&search=ben").has(200, `{"members": []}`)
}

func TestABucketIsCompressedOnlyForThoseWhoAcceptIt(t *testing.T) {
	s, leaves := startGroups(t), numberedLeaves(600)
	s.post("/v1/roots/publish", `{"purpose_id": "staff", "leaves": %s}`, leafList(leaves...)).has(200, `{}`)
	for accepted, zipped := range map[string]bool{"gzip": true, "br, GZIP;q=0.5": true, "gzip;q=0": false, "gzip; q=0.00": false, "identity": false} {
		req := s.Request(http.MethodGet, fmt.Sprint("/v1/membership/witnesses?client_id=acme&purpose_id=staff&bucket=", merkle.BucketOf(leaves[7], 2)), "")
		req.Header.Set("Accept-Encoding", accepted)
		answer := s.Do(req)
		if (answer.Header.Get("Content-Encoding") == "gzip") != zipped {
			t.Fatalf("Accept-Encoding %q got Content-Encoding %q", accepted, answer.Header.Get("Content-Encoding"))
		}
		var body io.Reader = strings.NewReader(answer.Text)
		var err error
		if zipped {
			if body, err = gzip.NewReader(body); err != nil {
				t.Fatal(err)
			}
		}
		var bucket proof.Bucket
		if err := json.NewDecoder(body).Decode(&bucket); err != nil {
			t.Fatal(err)
		}
		if path, _ := bucket.Witness(leaves[7]); path.Root(leaves[7]) != merkle.RootOf(leaves) || bucket.Buckets != 2 {
			t.Fatal("the bucket does not give the leaf's witness")
		}
	}
}

func TestBucketsHaveABudgetOfTheirOwn(t *testing.T) {
	s := harness.Start(t, harness.Options{Config: func(c *config.Config) { c.RateLimit.Enabled = true }})
	const bucket = "/v1/membership/witnesses"
	for range api.BucketsPerMinute {
		groupAnswer{s.API("", http.MethodGet, bucket, nil), t}.refused(400, "invalid_request")
	}
	groupAnswer{s.API("", http.MethodGet, bucket, nil), t}.has(429, `{}`)
	groupAnswer{s.API("acme", http.MethodGet, "/v1/groups", nil), t}.has(200, `{}`)
}

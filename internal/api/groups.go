package api

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/httpx/ratelimit"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
)

// Limits of the routes for groups.
const (
	MaxLeavesBody = 8 << 20  // an enrolment, a removal or a root
	MaxGroupBody  = 96 << 10 // any other

	// BucketsPerMinute is for one address: an office of 3,000 signs in within two minutes.
	BucketsPerMinute = 1500
)

// Groups serves members, roots, policies and invites.
type Groups struct {
	Service *membership.Service
	Auth    *Auth
	Limiter *ratelimit.Limiter // may be nil
}

// Mount adds the routes.
func (g Groups) Mount(r *mux.Router) {
	get := func(path string, h http.Handler) { r.Handle(path, h).Methods(http.MethodGet) }
	post := func(path string, h http.Handler) { r.Handle(path, h).Methods(http.MethodPost) }

	get("/v1/membership/witness", httpx.Handler(g.witness))
	get("/v1/membership/leaves", g.Limiter.Limit("buckets", BucketsPerMinute)(httpx.Handler(g.leaves)))
	get("/v1/membership/sample", g.Limiter.Limit("samples", BucketsPerMinute)(httpx.Handler(g.sample)))
	get("/v1/membership/witnesses", g.Limiter.Limit("buckets", BucketsPerMinute)(httpx.Handler(g.bucket)))
	get("/v1/membership/members", g.keyed(g.members))
	post("/v1/membership/enroll", g.keyed(g.enrol))
	post("/v1/membership/remove", g.keyed(g.remove))
	post("/v1/membership/check-leaves", g.keyed(g.checkLeaves))
	post("/v1/membership/erase-profile", g.keyed(g.eraseProfile))

	get("/v1/roots/current", httpx.Handler(g.currentRoot))
	get("/v1/roots", g.keyed(g.roots))
	post("/v1/roots/publish", g.keyed(g.publish))

	get("/v1/groups", g.keyed(g.list))
	get("/v1/groups/policy", g.keyed(g.policy))
	post("/v1/groups/policy", g.keyed(g.setPolicy))

	get("/v1/invites", g.keyed(g.invites))
	post("/v1/invites", g.keyed(g.invite))
	get("/v1/invites/{key}", httpx.Handler(g.offer))
	post("/v1/invites/{key}/use", httpx.Handler(g.join))
	post("/v1/invites/{key}/revoke", g.keyed(g.revoke))
}

// keyed checks the API key before anything of the body is read.
func (g Groups) keyed(serve func(http.ResponseWriter, *http.Request, membership.Backend) error) httpx.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		by, err := g.Auth.Backend(r)
		if problem.Is(err, "invalid_api_key") {
			w.Header().Set("WWW-Authenticate", "Bearer")
		}
		if err != nil {
			return err
		}
		if err := checkOwner(by, r.URL.Query().Get("client_id")); err != nil {
			return err
		}
		return serve(w, r, by)
	}
}

func checkOwner(by membership.Backend, clientID string) error {
	if clientID != "" && clientID != by.ClientID {
		return problem.Forbidden("wrong_client", "this API key acts for client %q only", by.ClientID)
	}
	return nil
}

// groupFields begin every request body about a group.
type groupFields struct {
	ClientID string `json:"client_id"`
	Purpose  string `json:"purpose_id"`
}

func (f groupFields) owner() string { return f.ClientID }

func readOwned(w http.ResponseWriter, r *http.Request, by membership.Backend, limit int64, body interface{ owner() string }) error {
	if err := httpx.ReadJSON(w, r, limit, body); err != nil {
		return err
	}
	return checkOwner(by, body.owner())
}

func namedGroup(r *http.Request) group.Group {
	query := r.URL.Query()
	return group.Group{Client: query.Get("client_id"), Purpose: query.Get("purpose_id")}
}

func ownGroup(r *http.Request, by membership.Backend) group.Group {
	return group.Group{Client: by.ClientID, Purpose: r.URL.Query().Get("purpose_id")}
}

// change answers 202 with the proposal if more signatures are needed, and otherwise 200 with what answer makes of the receipt.
func (g Groups) change(w http.ResponseWriter, r *http.Request, by membership.Backend, c membership.Change, answer func(membership.Outcome) any) error {
	receipt, err := g.Service.Apply(r.Context(), by, c)
	if err != nil {
		return err
	}
	if receipt.Proposal != nil {
		return writeProposed(w, receipt, map[string]any{})
	}
	return httpx.WriteJSON(w, http.StatusOK, answer(receipt))
}

// writeProposed answers 202 with an outcome's proposal and warning, added to answer.
func writeProposed(w http.ResponseWriter, done membership.Outcome, answer map[string]any) error {
	raw, err := json.Marshal(done.Proposal.WithoutCommit())
	if err != nil {
		return err
	}
	if err := json.Unmarshal(raw, &answer); err != nil {
		return err
	}
	if warning := cmp.Or(done.Withheld.Warning(), done.ExternalWarning()); warning != "" {
		answer["warning"] = warning
	}
	return httpx.WriteJSON(w, http.StatusAccepted, answer)
}

func (g Groups) list(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	groups, err := g.Service.Groups(r.Context(), by.ClientID)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, map[string]any{"groups": groups})
}

type policyAnswer struct {
	group.Group
	format.Policy
	CommitID commit.ID `json:"commit_id,omitzero"`
}

func (g Groups) policy(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	group, err := g.Service.Group(r.Context(), ownGroup(r, by))
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, policyAnswer{Group: group.Group, Policy: group.Policy})
}

func (g Groups) setPolicy(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	var body struct {
		groupFields
		AutoPublish  *bool     `json:"auto_publish"`
		PublishEvery *int      `json:"publish_every_minutes"`
		SharedWith   *[]string `json:"shared_with"`
	}
	if err := readOwned(w, r, by, MaxGroupBody, &body); err != nil {
		return err
	}
	change := membership.PolicyChange{Purpose: body.Purpose, AutoPublish: body.AutoPublish, PublishEvery: body.PublishEvery, SharedWith: body.SharedWith}
	return g.change(w, r, by, change, func(done membership.Outcome) any {
		return policyAnswer{done.Group.Group, done.Group.Policy, done.CommitID}
	})
}

package api

import (
	"net/http"
	"strings"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
)

// leavesBody is an enrolment or a removal, of one leaf or of many.
type leavesBody struct {
	groupFields
	Leaf    *string  `json:"leaf_commitment"`
	Leaves  []string `json:"leaf_commitments"`
	Publish bool     `json:"publish"`
}

func (b *leavesBody) leaves() ([]field.Element, error) {
	if b.Leaf == nil {
		return parseLeaves(b.Leaves)
	} else if b.Leaves != nil {
		return nil, problem.Invalid("invalid_request", "give leaf_commitment or leaf_commitments, not both")
	}
	return parseLeaves([]string{*b.Leaf})
}

// parseLeaves keeps apart a list that is empty and one that is absent.
func parseLeaves(texts []string) (leaves []field.Element, err error) {
	if texts != nil {
		leaves = make([]field.Element, len(texts))
	}
	for i, text := range texts {
		if leaves[i], err = format.ParseLeaf(text); err != nil {
			return nil, membership.AtItem(err, i, len(texts))
		}
	}
	return leaves, nil
}

type leavesAnswer struct {
	Enrolled bool `json:"enrolled,omitzero"`
	Removed  bool `json:"removed,omitzero"`
	group.Group
	Index    *uint32       `json:"leaf_index,omitzero"`
	Indexes  []uint32      `json:"leaf_indexes,omitzero"`
	Changed  int           `json:"changed"`
	Pending  bool          `json:"pending_root_rebuild"`
	CommitID commit.ID     `json:"commit_id"`
	RootID   string        `json:"root_id,omitzero"`
	RootHash field.Element `json:"root_hash,omitzero"`
	Warning  string        `json:"warning,omitzero"`
	Withheld int           `json:"names_withheld,omitzero"`
}

func newLeavesAnswer(done membership.Outcome) leavesAnswer {
	group := done.Group
	a := leavesAnswer{Group: group.Group, Changed: done.Changed, Pending: group.Pending() || group.External(), CommitID: done.CommitID}
	if group.Root != nil {
		a.RootID, a.RootHash = group.Root.ID, group.Root.Hash
	}
	var warnings []string
	if group.External() {
		warnings = append(warnings, "the group's root is your own tree, so this lets nobody in or out until you publish a root that has the change")
	}
	if a.Withheld = done.Withheld.Count; a.Withheld > 0 {
		warnings = append(warnings, done.Withheld.Warning())
	}
	a.Warning = strings.Join(warnings, "; ")
	return a
}

func (g Groups) enrol(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	var body struct {
		leavesBody
		Profile  *group.Profile   `json:"profile"`
		Profiles []*group.Profile `json:"profiles"`
	}
	if err := readOwned(w, r, by, MaxLeavesBody, &body); err != nil {
		return err
	}
	leaves, err := body.leaves()
	if err != nil {
		return err
	}
	if body.Profile != nil {
		if body.Profiles != nil || len(leaves) > 1 {
			return problem.Invalid("invalid_profile", "profile is for one leaf; with leaf_commitments give profiles, one for each")
		}
		body.Profiles = []*group.Profile{body.Profile}
	}
	change := membership.Enrolment{Purpose: body.Purpose, Leaves: leaves, Profiles: body.Profiles, Publish: body.Publish}
	return g.change(w, r, by, change, func(done membership.Outcome) any {
		answer := newLeavesAnswer(done)
		if answer.Enrolled = true; body.Leaf != nil {
			answer.Index = &done.Slots[0]
		} else {
			answer.Indexes = done.Slots
		}
		return answer
	})
}

func (g Groups) remove(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	var body leavesBody
	if err := readOwned(w, r, by, MaxLeavesBody, &body); err != nil {
		return err
	}
	leaves, err := body.leaves()
	if err != nil {
		return err
	}
	return g.change(w, r, by, membership.Removal{Purpose: body.Purpose, Leaves: leaves, Publish: body.Publish}, func(done membership.Outcome) any {
		answer := newLeavesAnswer(done)
		answer.Removed = true
		return answer
	})
}

func (g Groups) checkLeaves(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	var body struct {
		Leaves []string `json:"leaf_commitments"`
	}
	if err := httpx.ReadJSON(w, r, MaxLeavesBody, &body); err != nil {
		return err
	}
	leaves, err := parseLeaves(body.Leaves)
	if err != nil {
		return err
	}
	if err := g.Service.CheckLeaves(r.Context(), by.ClientID, leaves); err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, map[string]int{"checked": len(leaves)})
}

func (g Groups) members(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	after, limit, err := numberedPage(r)
	if err != nil {
		return err
	}
	query := r.URL.Query()
	page, err := g.Service.Members(r.Context(), ownGroup(r, by),
		membership.MemberQuery{Search: query.Get("search"), Status: query.Get("status"), After: after, Limit: limit})
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, page)
}

func (g Groups) eraseProfile(w http.ResponseWriter, r *http.Request, by membership.Backend) error {
	var body struct {
		groupFields
		Leaf string `json:"leaf_commitment"`
	}
	if err := readOwned(w, r, by, MaxGroupBody, &body); err != nil {
		return err
	}
	leaf, err := format.ParseLeaf(body.Leaf)
	if err != nil {
		return err
	}
	if err := g.Service.EraseProfile(r.Context(), group.Group{Client: by.ClientID, Purpose: body.Purpose}, leaf); err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, map[string]bool{"erased": true})
}

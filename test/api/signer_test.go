package api_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

type previewedLeaves struct {
	Count   int
	Members []struct {
		Leaf    string `json:"leaf_commitment"`
		Profile struct{ Name string }
	}
}

// String has the count, then each leaf's number and name.
func (l previewedLeaves) String() string {
	text := fmt.Sprint(l.Count, ":")
	for _, m := range l.Members {
		text += fmt.Sprint(" ", must(strconv.ParseInt(m.Leaf, 16, 64)), m.Profile.Name)
	}
	return text
}

type previewed struct {
	Keys     map[int]filedKeys
	Warnings []string
	Roots    map[string]struct{ Joining, Leaving previewedLeaves }
	Profiles map[string][]byte
}

func (p pact) previewOf(c wireCommit) (v previewed) {
	p.t.Helper()
	must(0, json.Unmarshal(p.post("alice", p.path+"/preview", c).ok().raw, &v))
	return v
}

func TestAPreviewIsForThoseWhoMaySignAndChangesNothing(t *testing.T) {
	p := start(t).staffed()
	c := p.draft(enrolling(1)).by("alice")
	for who, status := range map[string]int{"": 401, "stranger": 403, "@rival": 403, "@acme": 200, "bob": 200} {
		p.post(who, p.path+"/preview", c).is(status)
	}
	p.accepts(c)
}

func TestASignerIsShownEveryKeyThatARuleCounts(t *testing.T) {
	p := start(t).staffed()
	p.accepts(p.draft(post("/approvers/old/a.id", public("a")), post("/approvers/old/b.id", public("b")),
		post("/list.json", []string{public("a")})).signed("@acme"))
	c := p.draft(
		post("/approvers/alice.id", public("alice")),
		requiring("/enrolled", "threshold(2, /approvers)"),
		requiring("/data", "any_signed(/list.json)"),
		requiring("/notes", "signed_by("+public("notary")+")"),
		governedBy(`model m { initial s; s -> s [+any_signed(/members/people)] }`),
	)
	want := []string{
		"/approvers/alice.id /approvers/old/a.id /approvers/old/b.id", "/list.json", public("notary"),
		"/members/people/alice.id /members/people/bob.id",
	}
	keys := p.previewOf(c).Keys
	if got := fmt.Sprint([]filedKeys{keys[2], keys[3], keys[4], keys[5]}); got != fmt.Sprint(want) || len(keys) != len(want) {
		t.Errorf("the preview counts %v, want %v", keys, want)
	}
	if got := p.previewOf(p.draft(c.Body[0], c.Body[1], remove("/approvers/old"))).Keys[2]; got.String() != "/approvers/alice.id" {
		t.Errorf("with the old keys deleted, the preview counts %v", got)
	}

	p.accepts(c.signed("@acme alice bob"))
	var status struct {
		Rules []struct{ Keys filedKeys }
		Model filedKeys `json:"model_keys"`
	}
	must(0, json.Unmarshal(p.get("alice", p.path).ok().raw, &status))
	if got := fmt.Sprint([]filedKeys{status.Rules[2].Keys, status.Rules[3].Keys, status.Rules[4].Keys, status.Model}); got != fmt.Sprint(want) {
		t.Errorf("the status counts %v, want %v", got, want)
	}
}

func TestTheBackendsKeyCannotBeAPerson(t *testing.T) {
	p := start(t).staffed()
	backend := backendKey("acme")
	for _, actions := range [][]object{
		{post("/members/people/z.id", backend)},
		{post("/members/people/deep/z.id", strings.ToUpper(backend))},
		{post("/members/people/bob.id", backend)},
		{post("/members/backend.id", public("alice"))},
		{post("/members/people/z.id", backend), remove("/members/backend.id")},
		{post("/members/people/z.id", backend), post("/members/backend.id", backendKey("next"))},
		{post("/members/people/z.id", backendKey("next")), post("/members/backend.id", backendKey("next"))},
	} {
		p.refuses(p.draft(actions...).signed("@acme alice bob"), 400, "invalid_steward")
		p.post("@acme", p.path+"/proposals", p.draftProposal(actions...)).is(400, "invalid_steward")
	}
	p.agree(personSeat("carol"))
}

func TestAKeyIsShownInEachOfItsSeats(t *testing.T) {
	p := start(t).staffed(post("/members/z.id", backendKey("acme")), post("/members/people/again.id", public("alice")), memberList("bob"))
	var status struct{ Seats, Stewards filedKeys }
	must(0, json.Unmarshal(p.get("alice", p.path).ok().raw, &status))
	const want = "/members.json /members/backend.id /members/people/again.id /members/people/alice.id /members/people/bob.id /members/z.id"
	if status.Seats.String() != want || len(status.Stewards) != 3 {
		t.Errorf("the seats are %v, and the stewards %v", status.Seats, status.Stewards)
	}
}

func TestWhatASignerCannotSeeIsRefused(t *testing.T) {
	p := start(t).staffed()
	for _, hidden := range []string{"\u3164", "\u115f", "\uffa0", "\u034f", "\ufe0f", "\u2800", " ", "\u200b", "\u202e", "\u00ad", "\u00a0", "\u3000", "\u200c"} {
		for _, action := range []object{
			requiring(strconv.Quote("/enrolled"+hidden), twoPeople),
			requiring("/enrolled", "any_signed("+strconv.Quote("/members/"+hidden+"people")+")"),
			governedBy("model m { initial s; s -> s [-modifies(" + strconv.Quote("/enrolled"+hidden) + ")] }"),
			post("/members/people"+hidden+"/z.id", public("z")),
			post("/data/x"+hidden, 1),
		} {
			if a := p.post("", p.path+"/commits", p.draft(action).signed("@acme alice bob")); a.status != 400 {
				t.Fatalf("%+q got %d %s", action, a.status, a.raw)
			}
		}
	}
	p.refuses(p.draft(requiring("/enrolled\u3164", twoPeople)).signed("@acme alice bob"), 400, "invisible_character", "U+3164")
	p.post("@acme", "/v1/membership/enroll", object{"purpose_id": "staff\u3164", "leaf_commitment": leaf(1)}).is(400, "invisible_character")
	p.agree(post("/data/caf\u00e9 menu", 1), post("/enrolled/\u793e\u54e1/"+leaf(1), object{}), requiring("/enrolled/\u793e\u54e1", twoPeople))
}

func TestAPreviewWarnsOfAPathThatIsNearlyAnother(t *testing.T) {
	p := start(t).staffed(enrolling(1))
	for _, c := range []struct{ path, signed, want string }{
		{"/enr\u03bflled", twoPeople, `/enr\u03bflled is not /enrolled`},
		{"/enroled", twoPeople, "did you mean /enrolled?"},
		{"/Enrolled", twoPeople, "did you mean /enrolled?"},
		{"/enroled/staff", twoPeople, "did you mean /enrolled/staff?"},
		{"/enrolled/staf", twoPeople, "did you mean /enrolled/staff?"},
		{"/root", twoPeople, "did you mean /roots?"},
		{"/policy/staff", twoPeople, "did you mean /policy/staff.json?"},
		{"/enrolled", "threshold(2, /members/poeple)", "did you mean /members/people?"},
		{"/enrolled", "signed_by(/members/people/alice)", "did you mean /members/people/alice.id?"},
		{"/enrolled", "any_signed(/auditors)", "no key at /auditors"},
		{"/\u793e\u54e1", twoPeople, `/\u793e\u54e1 has characters`},
		{"/enrolled", twoPeople, ""},
		{"/enrolled/staff", twoPeople, ""},
		{"/enrolled/contractors", twoPeople, ""},
		{"/data", "signed_by(/members/people/alice.id)", ""},
	} {
		got := strings.Join(p.previewOf(p.draft(requiring(c.path, c.signed))).Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+q needs %s: the warnings are %q, want %q", c.path, c.signed, got, c.want)
		}
	}
}

func TestAKeyFiledUnderAMisspeltPathDoesNotVouchForIt(t *testing.T) {
	p := start(t).staffed(post("/enroled/x.id", public("x")))
	if got := p.previewOf(p.draft(requiring("/enroled", twoPeople))).Warnings; !strings.Contains(fmt.Sprint(got), "did you mean /enrolled?") {
		t.Errorf("the warnings are %q", got)
	}
}

func TestAPreviewWarnsOfARuleThatCanRelaxNothing(t *testing.T) {
	h := start(t)
	admin, required := post("/admin.id", public("admin")), rule(memberRequired, anyMember)
	bypass := rule(`rule admin_bypass { formula { always (+signed_by(/admin.id) | +any_signed(/members)) } }`, anyMember)
	for _, c := range []struct {
		standing, added []object
		want            string
	}{
		{[]object{admin, required}, []object{bypass}, "admin_bypass changes nothing"},
		{[]object{admin}, []object{required, bypass}, "admin_bypass changes nothing"},
		{[]object{admin, bypass}, []object{required}, "member_required asks more than admin_bypass"},
		{[]object{admin}, []object{bypass}, ""},
		{[]object{required}, []object{rule(unanimous, allForSeat)}, ""},
	} {
		p := h.trio(c.standing...)
		got := strings.Join(p.previewOf(p.draft(c.added...)).Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("the warnings are %q, want %q", got, c.want)
		}
		p.accepts(p.draft(c.added...).by("alice bob carol"))
	}
}

func TestAPreviewSaysWhoJoinsAndWhoLeaves(t *testing.T) {
	p := start(t).staffed()
	var ten []string
	for n := range 10 {
		ten = append(ten, leaf(n+1))
	}
	p.onStaff("/v1/membership/enroll", object{"leaf_commitments": ten}).ok()
	p.onStaff("/v1/membership/enroll", object{"leaf_commitment": leaf(1), "profile": object{"name": "Ann"}, "publish": true}).ok()
	shows := func(want string, actions ...object) {
		t.Helper()
		if got := fmt.Sprint(p.previewOf(p.draft(actions...)).Roots["staff"]); got != want {
			t.Errorf("%.120v: joining and leaving are %s, want %s", actions, got, want)
		}
	}
	root := func(v object) object { return post("/roots/staff", v) }
	shows("{0: 0:}", root(object{"leaves": ten}))
	shows("{1: 99 0:}", root(object{"leaves": append(slices.Clone(ten), leaf(99))}))
	shows("{1: 99 1: 1Ann}", root(object{"leaves": append(slices.Clone(ten[1:]), leaf(99))}))
	shows("{0: 10: 1Ann 2 3 4 5 6 7 8 9 10}", root(object{"leaves": []string{}}))

	p.onStaff("/v1/membership/enroll", object{"leaf_commitment": leaf(66), "profile": object{"name": "Eve"}}).ok()
	p.onStaff("/v1/membership/remove", object{"leaf_commitment": leaf(2)}).ok()
	shows("{1: 66Eve 1: 2}", root(object{}))
	shows("{1: 66Eve 1: 2}", root(object{"use_enrolled": true, "repack": true}))
	shows("{1: 66Eve 1: 2}", enrolling(11), root(object{}))
	shows("{1: 66Eve 1: 2}", post("/policy/staff.json", object{"auto_publish": true}))
	shows("{1: 66Eve 1: 2}", root(object{"leaves": append(slices.Clone(ten[2:]), leaf(1), leaf(66))}))

	p.onStaff("/v1/roots/publish", object{"root_hash": leaf(7), "witnesses": "external"}).ok()
	shows("{10: 1Ann 3 4 5 6 7 8 9 10 66Eve 0:}", root(object{"use_enrolled": true}))
}

func TestAPreviewGivesTheProfileBehindAHash(t *testing.T) {
	p := start(t).staffed(requiring("/enrolled", twoPeople))
	profile := object{"email": "ann@example.com", "name": "Ann", "preferred_username": "ann"}
	for route, body := range map[string]object{
		"/v1/membership/enroll": {"leaf_commitment": leaf(1), "profile": profile},
		"/v1/invites":           {"profile": profile},
	} {
		c := p.held(p.onStaff(route, body))
		hash := fmt.Sprint(c.Body[0]["value"].(object)["profile_hash"])
		salted := string(p.previewOf(c).Profiles[hash])
		if fmt.Sprintf("%x", sha256.Sum256([]byte("muster/v1 profile\n"+salted))) != hash || salted[16:] != "ann@example.com\nAnn\nann" {
			t.Errorf("%s: the profile of %s is %q", route, hash, salted)
		}

		rival := "/v1/contracts/" + p.get("@rival", "/v1/clients/rival/contract").ok().text("contract_id")
		if a := p.post("@rival", rival+"/preview", c).ok(); a.body["profiles"] != nil {
			t.Errorf("%s: another client was shown %s", route, a.raw)
		}
	}
}

func TestARefusalSaysHowManyMoreSignaturesWouldDo(t *testing.T) {
	p := start(t).trio(post("/admin.id", public("admin")))
	for _, c := range []struct {
		formula, signers, words string
		needed                  int
	}{
		{"threshold(2, /members)", "alice", "1 more signature would do", 1},
		{"threshold(2, /members)", "stranger", "2 more signatures would do", 2},
		{"all_signed(/members)", "alice", "2 more signatures would do", 2},
		{"all_signed(/members) | signed_by(/admin.id)", "alice", "1 more signature would do", 1},
		{"all_signed(/members) & signed_by(/admin.id)", "alice", "3 more signatures would do", 3},
		{"threshold(2, /members) & signed_by(/members/carol.id)", "alice", "1 more signature would do", 1},
	} {
		p.refuses(p.draft(post("/data/x", 1)).under(c.formula).by(c.signers), 403, c.words, fmt.Sprint(`"signatures_needed":`, c.needed))
	}
	if a := p.refuses(p.draft(post("/data/x", 1)).under("threshold(4, /members)").by("alice"), 403); strings.Contains(string(a.raw), "would do") {
		t.Errorf("no signatures are enough, and the answer is %s", a.raw)
	}
	c := p.propose("alice", seat("dave"))
	p.get("bob", p.pathOf(c)).is(200, `"signatures_needed":2`)
	p.approve("bob", c).is(202, `"signatures_needed":1`)
}

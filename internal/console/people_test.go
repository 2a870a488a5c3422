package console_test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/test/harness"
)

func (a *admin) person(name string) (membership.Person, string) {
	a.t.Helper()
	p, err := a.s.Groups.Person(a.t.Context(), "initech", a.personID("initech", name))
	harness.Must(a.t, err)
	return p, people + "/" + p.ID
}

func (a *admin) wantGroups(name string, want ...string) {
	a.t.Helper()
	if p, _ := a.person(name); !slices.Equal(p.Groups, want) {
		a.t.Errorf("%s is in %q, want %q", name, p.Groups, want)
	}
}

func TestAPersonIsAddedSignsInAndIsRemoved(t *testing.T) {
	s, alice := startCompany(t)
	bob := alice.addPerson("Bob Brown", "employees", "admins")
	tokens, err := bob.open("wiki")
	harness.Must(t, err)
	_, page := alice.person("Bob")
	alice.see(page, "Active", "These open wiki", "alice added Bob Brown to admins and employees", "Bob Brown joined")
	alice.see(initech+"/sign-ins", "Bob Brown", "wiki")

	draft := alice.want(alice.post(page+"/remove"), http.StatusOK, `Remove \"Bob Brown\" from every group`)
	alice.want(alice.signDraft(alice.SigningKey(), draft), http.StatusOK)
	if bob.admitted("wiki") || s.Userinfo(tokens.Access).Status != http.StatusUnauthorized {
		t.Error("the removal did not take effect when it was saved")
	}
	if strings.Contains(alice.see(people), "Bob") {
		t.Error("the list still has him")
	}
	alice.see(people+"?q=brown", "Bob Brown", "Removed")
	alice.see(initech+"/history", "alice removed Bob Brown from every group", "Bob Brown joined")
	if alice.change(page+"/groups", "groups", "employees"); !bob.admitted("wiki") {
		t.Error("he did not come back")
	}

	alice.want(alice.post(page+"/erase"), http.StatusSeeOther)
	for _, route := range []string{page, people, initech + "/history", initech + "/sign-ins", alice.contractRoute("initech") + "/log"} {
		if strings.Contains(alice.see(route), "Brown") {
			t.Errorf("%s has the erased name", route)
		}
	}
}

func TestGroupsChangeForManyAtOnceAndAnOldPageUndoesNothing(t *testing.T) {
	_, alice := startCompany(t)
	var ids []string
	for _, name := range []string{"Bob", "Carol", "Dave", "Erin", "Frank"} {
		alice.addPerson(name, "employees")
		ids = append(ids, alice.personID("initech", name))
	}
	alice.change(initech+"/groups", "name", "sales")
	alice.want(alice.post(initech+"/groups", "name", "sales"), http.StatusConflict, "already a group")
	alice.see(people+"?group=sales", "Nobody is in this group yet")
	alice.changeWith(people+"/groups", url.Values{"person": ids, "group": {"sales"}, "do": {"add"}})
	alice.see(initech+"/history", "and 2 others to sales", "alice set up the group sales")
	alice.changeWith(people+"/groups", url.Values{"person": ids[:2], "group": {"employees"}, "do": {"drop"}})
	alice.changeWith(people+"/groups", url.Values{"person": ids[4:], "do": {"remove"}})
	alice.want(alice.post(people+"/groups", "person", ids[0]), http.StatusBadRequest)
	alice.wantGroups("Bob", "sales")
	alice.wantGroups("Dave", "employees", "sales")
	alice.wantGroups("Frank")

	// This page was shown before Bob left employees and joined sales.
	alice.changeWith(people+"/"+ids[0]+"/groups", url.Values{"had": {"employees"}, "groups": {"employees", "admins", ""}})
	alice.wantGroups("Bob", "admins", "sales")
}

func TestPeopleAreSearchedAndPaged(t *testing.T) {
	s := newServer(t)
	alice := seated(t, s, 60)
	const all = "/admin/organizations/acme/people"
	first := alice.want(alice.Get(all+"?q=person"), http.StatusOK, "Person 000049").Text
	next := regexp.MustCompile(`href="([^"]*)">Next page`).FindStringSubmatch(first)
	if next == nil || strings.Contains(first, "Person 000050") {
		t.Fatal("the first page does not end after 50")
	}
	if page := alice.see(all+html.UnescapeString(next[1]), "Person 000050", "Person 000059"); strings.Contains(page, "Next page") {
		t.Error("there is a third page")
	}
	alice.see(all+"?q=%25", "Nobody matches")
	alice.want(alice.Get(all+"?status=odd"), http.StatusBadRequest)
}

func TestAWholeProfileSurvivesEveryForm(t *testing.T) {
	_, alice := startCompany(t)
	_, page := alice.person("Alice")
	const claims = "department = R&D = fun\nlevel = 3\nroom = \"12\"\ntags = [\"a\",\"b\"]"
	whole := []string{"name", "Alice Adams", "given_name", "Alice", "family_name", "Adams", "claims", claims}
	alice.change(page+"/profile", whole...)
	before, _ := alice.person("Alice")
	if want := `{"department":"R&D = fun","level":3,"room":"12","tags":["a","b"]}`; string(before.Profile.Claims) != want {
		t.Errorf("the claims are %s, want %s", before.Profile.Claims, want)
	}
	alice.see(page, strings.ReplaceAll(claims, "\n", " "))
	alice.want(alice.post(page+"/profile", whole...), http.StatusConflict, "no_change")
	for claims, why := range map[string]string{"department": "has no =", "sub = me": "has a meaning", "a = 1\na = 2": "each name once"} {
		alice.want(alice.post(page+"/profile", "claims", claims), http.StatusBadRequest, why)
	}

	const employees = "/admin/clients/initech/groups/employees"
	leaf := alice.leaf("initech")
	for name, draft := range map[string]func() harness.Answer{
		"Edited": func() harness.Answer {
			return alice.post(employees+"/profile", "leaf_commitment", leaf, "name", "Edited")
		},
		"Enrolled": func() harness.Answer {
			return alice.post(employees+"/enroll", "leaf_commitment", leaf, "name", "Enrolled")
		},
		"Uploaded": func() harness.Answer {
			return alice.postBody(employees+"/upload/part", fmt.Sprintf(`{"method":"post","rows":[{"leaf":%q,"profile":{"name":"Uploaded"}}]}`, leaf))
		},
	} {
		alice.want(alice.signDraft(alice.SigningKey(), draft()), http.StatusOK)
		want := before.Profile
		want.Name = name
		members, err := alice.s.Groups.Lookup(t.Context(), group.Group{Client: "initech", Purpose: "employees"}, []field.Element{before.Leaf})
		if got := members[before.Leaf].Profile; err != nil || got != want {
			t.Errorf("the profile is %+v, want %+v: %v", got, want, err)
		}
	}
}

func TestRecoverySaysWhatChangesAndKeepsTheAccount(t *testing.T) {
	s, alice := startCompany(t)
	alice.addApplication("initech", "forum", "subject_type", "pairwise")
	lost := alice.addPerson("Bob", "employees")
	bob, page := alice.person("Bob")
	alice.see(page, "did, pairwise and anonymous change with the wallet, so forum will take them for someone new")
	key, link := alice.newLink()
	draft := alice.want(alice.post(page+"/recover", "key", key), http.StatusOK, "Recover the account of", "did, pairwise or anonymous", "Here that means forum")
	alice.want(alice.signDraft(alice.SigningKey(), draft), http.StatusOK)
	alice.see(page, "Recovering")
	alice.change(page + "/revoke")
	if s.Join(link, stranger(t, s).Identity) == nil || !lost.admitted("wiki") {
		t.Fatal("a link that was revoked took the account")
	}
	key, link = alice.newLink()
	alice.change(page+"/recover", "key", key)
	found := stranger(t, s)
	harness.Must(t, s.Join(link, found.Identity))
	tokens, err := found.open("wiki")
	if err != nil || tokens.Claims["sub"] != bob.ID || lost.admitted("wiki") {
		t.Errorf("the new wallet is %v (%v), or the old one still works", tokens.Claims["sub"], err)
	}
	for _, route := range []string{page, initech + "/history"} {
		alice.see(route, "alice made a link that recovers the account of Bob", "Bob recovered their account")
	}
	stale := s.Leaf("initech", lost.Identity)
	alice.want(alice.postBody("/admin/clients/initech/groups/employees/upload?replace=on", fmt.Sprintln(stale)), http.StatusConflict, "which a recovery has replaced")
}

func TestALinkThatHasExpiredIsReplaced(t *testing.T) {
	s, alice := startCompany(t)
	key, old := alice.newLink()
	alice.change(people, "name", "Bob", "groups", "contractors", "key", key)
	alice.see(people, "Invited")
	alice.see(initech+"/groups", "contractors")
	s.Clock.Advance(8 * 24 * time.Hour)
	alice.want(alice.signIn(nil), http.StatusOK)
	_, page := alice.person("Bob")
	alice.see(page, "Needs a new link", "Their link expired")
	key, link := alice.newLink()
	alice.change(page+"/recover", "key", key)
	if bob := stranger(t, s); s.Join(old, bob.Identity) == nil || s.Join(link, bob.Identity) != nil || !bob.admitted("wiki") {
		t.Error("want only the new link to work")
	}
}

func TestAnApprovalReadsAsASentenceAboutPeople(t *testing.T) {
	_, alice := startCompany(t)
	carol := alice.addPerson("Carol Chen", "employees")
	bob := alice.addSteward("initech", "bob")
	bob.want(bob.approve(bob.SigningKey(), alice.change(alice.contractRoute("initech")+"/four-eyes")), http.StatusOK)
	_, page := alice.person("Carol")
	key, _ := alice.newLink()
	other, _ := alice.newLink()
	alice.registerIn("initech", "chat", "allowed_purposes", "admins")
	proposals := map[string]string{
		"add Dave Diaz to admins and employees":               alice.changeWith(people, url.Values{"name": {"Dave Diaz"}, "groups": {"employees", "admins"}, "key": {key}}),
		"add Carol Chen to sales, and take Carol Chen out of": alice.change(page+"/groups", "had", "employees", "groups", "sales"),
		"change the profile of Carol Chen":                    alice.change(page+"/profile", "name", "Carol Cole"),
		"make a link that recovers the account of Carol Chen": alice.change(page+"/recover", "key", other),
		"let admins sign in to chat":                          alice.change(initech+"/list", "client_id", "chat"),
	}
	for wish, route := range proposals {
		bob.see("/admin/inbox", "alice proposes to "+wish, "5 waiting for you")
		bob.see(route, "alice proposes to "+wish)
	}
	bob.see("/admin/clients/chat", "See the proposal")
	bob.want(bob.approve(bob.SigningKey(), proposals["add Dave Diaz to admins and employees"]), http.StatusOK)
	bob.see(initech+"/history", "added Dave Diaz to admins and employees")
	if alice.change(page+"/remove") != "" || carol.admitted("wiki") {
		t.Error("a removal waited for a second steward")
	}
}

func TestTheConsoleSaysWhatToDoAboutALostSteward(t *testing.T) {
	s, alice := startCompany(t)
	const command = "idp client reset-contract initech"
	newOperator(t, s, "dave").see("/admin/clients/initech", "If a steward's wallet is lost", command)
	alice.see(alice.contractRoute("initech"), "Replace the steward", command)
	alice.addSteward("initech", "alice adams")
	_, page := alice.person("Alice")
	alice.want(alice.post(page+"/remove"), http.StatusOK, "keeps that seat")
}

func TestAPersonsTextStaysText(t *testing.T) {
	const text = `<img src=x>"'&amp; ?#%41\`
	_, alice := startCompany(t)
	bob := alice.addPerson(text, text)
	_, err := bob.open("wiki")
	harness.Must(t, err)
	p, page := alice.person("<img")
	for _, route := range []string{
		people, page, people + "?group=" + url.QueryEscape(text), initech + "/groups", initech + "/history", initech + "/sign-ins",
		"/admin/clients/wiki/token?person=" + p.ID, "/admin/new-application",
	} {
		if got := alice.want(alice.Get(route), http.StatusOK, text); strings.Contains(got.Text, "<img src=x") {
			t.Errorf("%s has the text as markup", route)
		}
	}
}

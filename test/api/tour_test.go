package api_test

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

// A tour calls every route, with as many of its fields as it can.

func leaf(n int) string { return fmt.Sprintf("%064x", n) }

func (h *hub) tourGroups() {
	const staff = "?client_id=acme&purpose_id=staff"
	profile := object{"email": "alice@example.com", "name": "Alice", "preferred_username": "alice"}
	change := func(route string, body object) answer {
		h.t.Helper()
		body["client_id"], body["purpose_id"] = "acme", "staff"
		return h.post("@acme", route, body).ok()
	}
	change("/v1/membership/enroll", object{"leaf_commitment": " 0x" + leaf(1), "profile": profile, "publish": true})
	change("/v1/membership/enroll", object{"leaf_commitments": []string{leaf(2), leaf(3)}, "profiles": []any{profile, nil}})
	change("/v1/membership/remove", object{"leaf_commitment": leaf(2)})
	change("/v1/roots/publish", object{"root_id": "second", "repack": true, "witnesses": "hosted"})
	h.get("", "/v1/membership/witness"+staff+"&leaf_commitment="+leaf(1)).ok()
	h.get("", "/v1/membership/witness"+staff+"&leaf_commitment="+leaf(2)).is(404)
	h.get("", "/v1/membership/witnesses"+staff+"&bucket=0").ok()
	atRoot := staff + "&root_hash=" + h.get("", "/v1/roots/current"+staff).text("root_hash")
	h.get("", "/v1/membership/leaves"+atRoot).ok()
	h.get("", "/v1/membership/sample"+atRoot+"&seed="+leaf(1)).is(409, "group_too_small")
	h.get("@acme", "/v1/membership/members"+staff+"&search=alice").is(200, "example.com")
	change("/v1/membership/erase-profile", object{"leaf_commitment": leaf(1)})

	change("/v1/roots/publish", object{"root_hash": leaf(9)}).is(200, "warning")
	change("/v1/roots/publish", object{"use_enrolled": true})
	change("/v1/roots/publish", object{"leaves": []string{leaf(3), leaf(4)}})
	change("/v1/groups/policy", object{"auto_publish": true, "publish_every_minutes": 5, "shared_with": []string{"rival"}})

	invite := change("/v1/invites", object{"expires_in": 3600, "profile": profile})
	must((&wallet.Wallet{Identity: wallet.Generate()}).Join(h.t.Context(), invite.text("url")))
	change("/v1/invites", object{"uses": 3, "key": public("invite"), "expires_at": h.Clock.Now().Add(day)})
	h.post("@acme", "/v1/invites/"+public("invite")+"/revoke", nil).ok()
	h.get("", "/v1/invites/"+public("invite")).is(410)

	h.get("", "/v1/roots/current"+staff).ok()
	h.get("@acme", "/v1/groups").is(200, "publish_at")
	h.get("@acme", "/v1/groups/policy"+staff).ok()
	h.pages("/v1/membership/members"+staff+"&limit=2", "members")
	h.pages("/v1/roots"+staff+"&limit=2", "roots")
	h.pages("/v1/invites"+staff+"&limit=1", "invites")
}

// withCompany adds the organisation globex, whose stewards include alice, and its application crm.
func withCompany(cfg *config.Config) {
	globex := harness.Organization("globex")
	globex.Stewards = map[string]string{"alice": public("alice")}
	cfg.Organizations, cfg.Clients = append(cfg.Organizations, globex), append(cfg.Clients, harness.Application("globex", "crm"))
}

func (h *hub) tourPeople() {
	harness.NewMailbox(h.t, h.Install)
	h.Restart()
	mailed := h.post("@globex", "/v1/people", object{"profile": object{"email": "cy@example.com"}, "send_email": true}).is(200, `"mail"`)
	h.post("@globex", "/v1/people/"+mailed.text("id")+"/resend", nil).ok()

	profile := object{"email": "ada@example.com", "given_name": "Ada", "family_name": "Lovelace", "claims": object{"floor": 3, "teams": []string{"a"}}}
	added := h.post("@globex", "/v1/people", object{"profile": profile, "groups": []string{"admins", "employees"}, "send_email": false}).ok()
	ada, identity := "/v1/people/"+added.text("id"), wallet.Generate()
	h.post("@globex", "/v1/people", object{"people": []object{{"profile": object{"name": "Bo"}}, {"groups": []string{"guests"}}}}).ok()
	h.post("@globex", "/v1/people", object{"people": []object{{}, {"profile": profile}}}).is(409, `"item":2`)
	must(0, h.Join(added.text("url"), identity))
	for range 2 {
		b := h.NewBrowser()
		must(b.SignIn("crm", b.Wallet(identity), "profile"))
		h.Clock.Advance(day)
	}
	h.get("@globex", ada).is(200, "last_sign_in")
	h.get("@globex", "/v1/people?limit=1&status=active&status=invited&group=employees&search=").is(200, `"next"`)
	h.get("@globex", ada+"/sign-ins").is(200, "crm")
	h.get("@globex", "/v1/sign-ins?limit=1").is(200, `"next"`)
	must(0, h.Join(h.post("@globex", ada+"/recover", nil).ok().text("url"), wallet.Generate()))
	h.post("@globex", "/v1/membership/enroll", object{"purpose_id": "guests", "leaf_commitment": h.Leaf("globex", identity)}).is(409, "leaf_replaced")
	h.post("@globex", "/v1/membership/check-leaves", object{"leaf_commitments": []any{h.Leaf("globex", identity)}}).is(409, "leaf_replaced")
	h.post("@globex", "/v1/membership/check-leaves", object{"leaf_commitments": []any{h.Leaf("acme", identity)}}).is(200)
	h.post("@globex", ada+"/remove", nil).ok()
	h.post("@globex", ada, object{"groups": []string{"guests"}, "add_groups": []string{"employees"}, "drop_groups": []string{"guests"}}).ok()
	h.post("@globex", ada+"/erase", nil).ok()

	importing := func(address string) answer {
		plan := h.post("@globex", "/v1/imports/plan", object{"people": []object{{"profile": object{"email": address}}}}).ok()
		return h.post("@globex", "/v1/imports/apply", object{"steps": plan.body["parts"].([]any)[0]})
	}
	importing("ed@example.com").ok()

	contract := h.get("@globex", "/v1/clients/globex/contract").ok()
	path := "/v1/contracts/" + contract.text("contract_id")
	head := object{"contract": contract.text("contract_id"), "base": contract.text("head")}
	h.post("alice", path+"/preview", wireCommit{head, []object{remove("/policy/applications/crm.json")}}).is(200, "listings")
	const both = `model both { initial s; s -> s [+all_signed(/members)] }`
	strict := wireCommit{head, []object{rule(`always (+all_signed(/members))`, both)}}.with("expires", h.Clock.Now().Add(day).Unix())
	h.post("alice", path+"/proposals", strict.by("alice")).is(202)
	h.post("@globex", path+"/proposals/"+strict.id()+"/signatures", nil).ok()
	importing("flo@example.com").is(202)
	for _, call := range []struct {
		route string
		body  any
	}{
		{"/v1/people", object{}}, {"/v1/people", object{"people": []object{{}, {"profile": object{"email": "di@example.com"}, "send_email": true}}}},
		{ada, object{"profile": profile}}, {ada + "/remove", nil}, {ada + "/recover", object{}},
	} {
		proposal := h.post("@globex", call.route, call.body).is(202).text("proposal_id")
		h.post("alice", path+"/preview", h.get("alice", path+"/proposals/"+proposal).ok().body["commit"]).is(200, `"people"`)
	}
}

func (h *hub) tourLogins() {
	person := wallet.Generate()
	h.Enroll("acme", "employees", person)
	query := url.Values{"client_id": {"acme"}, "response_type": {"code"}, "scope": {"openid email"}, "redirect_uri": h.Config.Clients[0].RedirectURIs}
	for _, zk := range []bool{false, true} {
		page := h.Do(h.Request(http.MethodGet, "/authorize?"+query.Encode(), "")).Header.Get("Location")
		must((&wallet.Wallet{Identity: person, ZK: zk}).Login(h.t.Context(), page))
		h.get("", "/v1"+must(url.Parse(page)).Path+"/status").is(200, "approved")
	}
	keys := h.get("", "/v1/zk/keys").ok()
	h.call("", http.MethodHead, keys.text("path"), nil).ok()
	h.send(http.Header{"Range": {"bytes=0-9"}}, http.MethodGet, keys.text("path"), nil).is(206)
	h.send(http.Header{"If-None-Match": {`"` + keys.text("sha256") + `"`}}, http.MethodGet, keys.text("path"), nil).is(304)
}

// tourContracts ends with a contract under which the backend can do nothing alone.
func (h *hub) tourContracts() {
	h.trio()
	p := h.governing()
	open := h.post("@acme", "/v1/invites", object{"purpose_id": "staff"}).ok().text("key")
	p.accepts(p.draft(post("/data/note", nil)).under("any_signed(/members)").by("alice"))
	p.post("", p.path+"/proposals", p.draftProposal(remove("/data")).by("alice")).ok()
	const both = `model both { initial s; s -> s [+all_signed(/members)] }`
	strict := p.propose("alice", rule(`always (+all_signed(/members))`, both), object{"method": "model", "value": both})
	p.approve("alice", strict).is(202)
	p.post("@acme", p.pathOf(strict)+"/signatures", nil).ok()

	proposed := map[string]string{}
	for route, body := range map[string]any{
		"/v1/membership/enroll":           object{"purpose_id": "staff", "leaf_commitment": leaf(5)},
		"/v1/membership/remove":           object{"purpose_id": "staff", "leaf_commitment": leaf(3)},
		"/v1/roots/publish":               object{"purpose_id": "staff", "root_hash": leaf(8)},
		"/v1/groups/policy":               object{"purpose_id": "staff", "shared_with": []string{}},
		"/v1/invites":                     object{"purpose_id": "staff"},
		"/v1/invites/" + open + "/revoke": nil,
	} {
		proposed[route] = "/proposals/" + p.post("@acme", route, body).is(202).lacks("alice").text("proposal_id")
	}
	pending := proposed["/v1/membership/enroll"]
	p.post("alice", p.path+"/preview", p.draft(post("/note", "x"))).ok()
	for _, route := range []string{"", "/state", "/log", "/export", "/proposals", pending} {
		p.get("alice", p.path+route).ok()
	}
	p.call("@acme", http.MethodDelete, p.path+pending, nil).ok()
}

func (h *hub) tourLargeGroup() {
	large := make([]string, 16_385)
	for i := range large {
		large[i] = leaf(1 + i)
	}
	atRoot := "?client_id=rival&purpose_id=large&root_hash=" + h.post("@rival", "/v1/roots/publish", object{"purpose_id": "large", "leaves": large}).ok().text("root_hash")
	h.get("", "/v1/membership/leaves"+atRoot).is(409, "group_too_large")
	h.get("", "/v1/membership/sample"+atRoot+"&seed="+leaf(1)).ok()
}

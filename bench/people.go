package main

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/crypto/field"
)

// organizationGroups counts the one that everyone is in. Each person is in two of the others.
const organizationGroups = 50

const organizationConfig = `issuer: http://127.0.0.1:%[1]s
listen: 127.0.0.1:%[1]s
rate_limit: {per_minute: 10000000}
%s
organizations:
  - {id: ` + clientID + `, api_key: ` + apiKey + `}
clients:
  - {client_id: first, organization: ` + clientID + `, allowed_purposes: [` + purpose + `], client_secret: ` + clientSecret + `,
     redirect_uris: ["` + redirectURI + `"], id_token_signed_response_alg: %[3]s}
  - {client_id: second, organization: ` + clientID + `, client_secret: ` + clientSecret + `,
     redirect_uris: ["` + redirectURI + `"], id_token_signed_response_alg: %[3]s}
  - {client_id: guarded, organization: ` + clientID + `, forward_auth: ["` + guardedOrigin + `"]}
`

// hire gives an organisation its people, with names, a batch at a time.
func (r *run) hire(s *server, people int) {
	const batch = 10_000
	groups := map[string][]int{}
	for i := range people {
		for _, name := range []string{purpose, fmt.Sprint("team-", i%40), fmt.Sprint("site-", i/40%(organizationGroups-41))} {
			groups[name] = append(groups[name], i)
		}
	}
	for _, name := range append([]string{purpose}, slices.Sorted(maps.Keys(groups))...) {
		for some := range slices.Chunk(groups[name], batch) {
			var leaves []field.Element
			var profiles []muster.Profile
			for _, i := range some {
				if leaves = append(leaves, s.leafOf(i, people)); name == purpose {
					profiles = append(profiles, muster.Profile{Name: fmt.Sprintf("Given%d Family%d", i%997, i), Email: fmt.Sprintf("person%d@example.com", i)})
				}
			}
			body := map[string]any{"purpose_id": name, "leaf_commitments": leaves, "profiles": profiles, "publish": true}
			r.check(s.api.Do(r.ctx, http.MethodPost, "/v1/membership/enroll", body, new(any)))
		}
		delete(groups, name)
	}
}

func (r *run) organization() {
	s := r.newServerOf(organizationConfig, "RS256", "")
	took := r.timed(func() error { r.hire(s, r.people); return nil })
	show(fmt.Sprintf("enrol %d people in 3 of %d groups each", r.people, organizationGroups), duration(took))
	r.singleSignOn(s, r.newPeer())

	for _, query := range []string{"", "search=family99999", "search=nobody", "search=given7+example", "group=team-7", "group=nobody"} {
		took := r.typical(r.samples/10+1, func() error { return s.api.Do(r.ctx, http.MethodGet, "/v1/people?"+query, nil, new(any)) })
		show("GET /v1/people?"+query, duration(took), inTime(took, 100*time.Millisecond))
	}
	var page struct{ People []struct{ ID string } }
	r.check(s.api.Do(r.ctx, http.MethodGet, "/v1/people", nil, &page))
	next := 0
	show("remove a person", duration(r.typical(len(page.People), func() error {
		next++
		return s.api.Do(r.ctx, http.MethodPost, "/v1/people/"+page.People[next-1].ID+"/remove", struct{}{}, new(any))
	})))
}

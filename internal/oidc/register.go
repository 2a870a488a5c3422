package oidc

import (
	"encoding/json"
	"net/http"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/problem"
)

// register takes a guest's registration (RFC 7591). Whatever it asks to be, the answer says what it is: a public client.
func (p *Provider) register(w http.ResponseWriter, r *http.Request) error {
	if !p.allow(w, r, "registrations", RegistrationsPerMinute) {
		return nil
	}
	body, err := httpx.ReadBody(w, r, guest.MaxMetadataBytes)
	if err != nil {
		return err
	}
	var m guest.Metadata
	if json.Unmarshal(body, &m) != nil {
		return problem.Invalid("invalid_client_metadata", "the body must be a JSON object, with redirect_uris as a list and client_name as text")
	}
	id, err := p.guests.Register(r.Context(), &m)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusCreated, struct {
		guest.Metadata
		ID            string   `json:"client_id"`
		Issued        int64    `json:"client_id_issued_at"`
		Method        string   `json:"token_endpoint_auth_method"`
		GrantTypes    []string `json:"grant_types"`
		ResponseTypes []string `json:"response_types"`
	}{m, id, p.Now().Unix(), "none", []string{grantCode, grantRefresh}, []string{"code"}})
}

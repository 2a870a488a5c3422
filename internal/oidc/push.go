package oidc

import (
	"net/http"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/problem"
)

// push takes an authorization request straight from its client (RFC 9126).
func (p *Provider) push(w http.ResponseWriter, r *http.Request, caller *client.Client) error {
	form := r.PostForm
	if form.Has("request_uri") {
		return problem.Invalid("invalid_request", "a pushed request cannot have a request_uri")
	}
	form.Set("client_id", caller.ID)
	if !p.allowFetch(w, r, caller.ID) {
		return nil
	}
	c, req, err := p.requests.ReadDestination(r.Context(), form)
	if err != nil {
		return err
	} else if err := p.requests.ReadRest(r.Context(), c, form, &req); err != nil {
		return err
	}
	// A backend pushes for all its users from one address, and is known.
	if form = request.Parameters(form); caller.Public() && !p.allowBytes(w, r, len(form.Encode())) {
		return nil
	}
	uri, err := p.pushed.Push(r.Context(), form)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusCreated, map[string]any{"request_uri": uri, "expires_in": int(request.PushedLifetime / time.Second)})
}

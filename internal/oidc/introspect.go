package oidc

import (
	"net/http"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/clientauth"
	"github.com/muster-idp/muster/internal/oidc/param"
)

// introspect answers for the client's own tokens, and those for it as an API: another's would show it that client's subjects.
func (p *Provider) introspect(w http.ResponseWriter, r *http.Request, c *client.Client) error {
	if c.Public() {
		return clientauth.InvalidClient("a public client cannot introspect tokens")
	}
	text, err := param.Required(r.PostForm, "token")
	if err != nil {
		return err
	}
	answer, err := p.tokens.Introspect(r.Context(), c, text)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, answer)
}

// revoke answers the same for a token that is unknown or another client's.
func (p *Provider) revoke(w http.ResponseWriter, r *http.Request, c *client.Client) error {
	text, err := param.Required(r.PostForm, "token")
	if err != nil {
		return err
	}
	if err := p.tokens.Revoke(r.Context(), c, text); err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, struct{}{})
}

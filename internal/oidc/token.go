package oidc

import (
	"context"
	"net/http"
	"net/url"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/param"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/internal/problem"
)

const (
	grantCode    = "authorization_code"
	grantRefresh = "refresh_token"
	grantDevice  = "urn:ietf:params:oauth:grant-type:device_code"
)

func (p *Provider) token(w http.ResponseWriter, r *http.Request, c *client.Client) error {
	t, err := p.exchange(r.Context(), c, r.PostForm)
	if err != nil {
		return err
	}
	warnOfVerifier(r, c)
	return httpx.WriteJSON(w, http.StatusOK, t)
}

// exchange reads the parameters of a grant type, and trades them for tokens.
func (p *Provider) exchange(ctx context.Context, c *client.Client, body url.Values) (*token.Response, error) {
	kind, err := param.Required(body, "grant_type")
	if err != nil {
		return nil, err
	}
	switch kind {
	case grantCode:
		code, err := param.Required(body, "code")
		if err != nil {
			return nil, err
		}
		form, err := param.Pick(body, "redirect_uri", "code_verifier")
		if err != nil {
			return nil, err
		}
		return p.tokens.ExchangeCode(ctx, c, token.Exchange{Code: code, RedirectURI: form.Get("redirect_uri"), Verifier: form.Get("code_verifier")}, body)
	case grantRefresh:
		text, err := param.Required(body, "refresh_token")
		if err != nil {
			return nil, err
		}
		return p.tokens.Refresh(ctx, c, text, body)
	case grantDevice:
		code, err := param.Required(body, "device_code")
		if err != nil {
			return nil, err
		}
		return p.tokens.ExchangeDeviceCode(ctx, c, code, body)
	}
	return nil, problem.Invalid("unsupported_grant_type", "grant_type must be %s, %s or %s", grantCode, grantRefresh, grantDevice)
}

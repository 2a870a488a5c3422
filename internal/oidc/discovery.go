package oidc

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/clientauth"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/web"
)

// MetadataRoutes are OpenID Connect's and RFC 8414's names for one document.
var MetadataRoutes = []string{"/.well-known/openid-configuration", "/.well-known/oauth-authorization-server"}

// discovery lists exactly what works.
func (p *Provider) discovery(w http.ResponseWriter, r *http.Request) error {
	confidential := []string{"client_secret_basic", "client_secret_post", "private_key_jwt"}
	anyClient := append([]string{"none"}, confidential...)
	metadata := map[string]any{
		"issuer":                        p.Issuer,
		"authorization_endpoint":        p.url("/authorize"),
		"token_endpoint":                p.url("/token"),
		"userinfo_endpoint":             p.url("/userinfo"),
		"jwks_uri":                      p.url("/keys"),
		"introspection_endpoint":        p.url("/introspect"),
		"revocation_endpoint":           p.url("/revoke"),
		"end_session_endpoint":          p.url("/logout"),
		"device_authorization_endpoint": p.url("/device/code"),

		"pushed_authorization_request_endpoint": p.url("/par"),

		"scopes_supported":                      request.KnownScopes,
		"response_types_supported":              []string{"code"},
		"response_modes_supported":              request.ResponseModes,
		"grant_types_supported":                 []string{grantCode, grantRefresh, grantDevice},
		"subject_types_supported":               []string{"public", "pairwise"},
		"id_token_signing_alg_values_supported": signing.Algorithms,
		"code_challenge_methods_supported":      []string{"S256"},
		"prompt_values_supported":               []string{"none", "login", "consent", "select_account"},
		"ui_locales_supported":                  web.Languages,
		"claims_supported": []string{
			"iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "amr", "sid", "groups",
			"email", "email_verified", "name", "given_name", "family_name", "preferred_username", token.ClaimVerified, token.ClaimPurpose, token.ClaimRoot,
		},

		"token_endpoint_auth_methods_supported":                    anyClient,
		"token_endpoint_auth_signing_alg_values_supported":         clientauth.AssertionAlgorithms,
		"revocation_endpoint_auth_methods_supported":               anyClient,
		"revocation_endpoint_auth_signing_alg_values_supported":    clientauth.AssertionAlgorithms,
		"introspection_endpoint_auth_methods_supported":            confidential,
		"introspection_endpoint_auth_signing_alg_values_supported": clientauth.AssertionAlgorithms,

		"authorization_response_iss_parameter_supported": true,
		"backchannel_logout_supported":                   true,
		"backchannel_logout_session_supported":           true,
		"claims_parameter_supported":                     false,
		"request_parameter_supported":                    false,
		"request_uri_parameter_supported":                false,
	}
	ways := p.guestWays(r.Context())
	if ways.Registration {
		metadata["registration_endpoint"] = p.url("/register")
	}
	if ways.Documents {
		metadata["client_id_metadata_document_supported"] = true
	}
	w.Header().Set("Cache-Control", publicCaching)
	return httpx.WriteJSON(w, http.StatusOK, metadata)
}

// guestWays falls back on what it last read, since applications that start during an outage still need the rest.
func (p *Provider) guestWays(ctx context.Context) guest.Ways {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if ways, err := p.guests.Ways(ctx); err == nil {
		p.lastWays.Store(&ways)
	}
	return *cmp.Or(p.lastWays.Load(), &guest.Ways{})
}

// publicCaching is shorter than KeyNotice, so that every cache has the next key before it signs.
const publicCaching = "public, max-age=300"

func (p *Provider) publishKeys(w http.ResponseWriter, r *http.Request) error {
	set, err := p.keys.Published(r.Context())
	if err != nil {
		return err
	}
	w.Header().Set("Cache-Control", publicCaching)
	return httpx.WriteJSON(w, http.StatusOK, set)
}

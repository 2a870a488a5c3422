// Package clientauth finds which client is calling: by its secret, by private_key_jwt,
// or by its id alone if it is public.
//
// Parse the form, then call Authenticator.Authenticate.
package clientauth

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/guest"
	"github.com/muster-idp/muster/internal/oidc/param"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/problem"
)

// An Authenticator checks the credentials of clients.
type Authenticator struct {
	Audiences []string // the names by which a client assertion may address this server, the issuer first
	Clients   *client.Registry
	Guests    *guest.Directory
	MACs      sealed.MACs
	Now       func() time.Time
}

// InvalidClient is the refusal of a client's credentials.
func InvalidClient(description string) error {
	return problem.Unauthorized("invalid_client", "%s", description)
}

// Authenticate returns the client behind a request whose form has been parsed. It reads
// credentials from the header or the body, and never from the address.
func (a *Authenticator) Authenticate(r *http.Request) (*client.Client, error) {
	form, err := param.Pick(r.PostForm, "client_id", "client_secret", "client_assertion", "client_assertion_type")
	if err != nil {
		return nil, err
	}
	id, secret := form.Get("client_id"), form.Get("client_secret")
	user, password, basic := r.BasicAuth()
	if form.Has("client_assertion") {
		if basic || secret != "" {
			return nil, problem.Invalid("invalid_request", "send either a client secret or a client assertion, not both")
		}
		return a.checkAssertion(r.Context(), form)
	}
	spellings := []string{secret}
	if basic {
		// RFC 6749 wants both parts form-encoded, and many clients send them as they are.
		spellings = []string{password, unescaped(password)}
		if id != "" && id != unescaped(user) || secret != "" && !slices.Contains(spellings, secret) {
			return nil, InvalidClient("the Authorization header and the body give different credentials")
		}
		id = unescaped(user)
	}
	c, err := a.findClient(r.Context(), id)
	switch {
	case err != nil:
		return nil, err
	case c.Public() && spellings[0] != "":
		return nil, InvalidClient("this client is public and has no secret; leave client_secret out")
	case !c.Public() && !slices.ContainsFunc(spellings, func(secret string) bool { return c.AcceptsSecret(secret, a.Now()) }):
		return nil, InvalidClient("the client secret is missing or wrong")
	}
	return c, nil
}

func unescaped(s string) string {
	if plain, err := url.QueryUnescape(s); err == nil {
		return plain
	}
	return s
}

// findClient gives a guest a Client that has its id and can do nothing. Its code or token leads to the API.
func (a *Authenticator) findClient(ctx context.Context, id string) (*client.Client, error) {
	if guest.IsID(id) {
		if known, err := a.Guests.Known(ctx, id); err != nil || known {
			return &client.Client{ID: id}, err
		}
	}
	c, err := a.Clients.Get(ctx, id)
	if problem.Is(err, client.CodeUnknown) {
		return nil, InvalidClient("the client_id is missing, or is not that of a registered application")
	}
	return c, err
}

package muster

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
)

// ErrInvalidToken is returned for anything but a live access token for the API. Any
// other error from [API.Verify] means that the server could not be asked.
var ErrInvalidToken = errors.New("this is not a valid access token for this API")

// APIConfig describes an API as it is registered with Muster.
type APIConfig struct {
	Issuer   string // exactly as the server's config has it
	Resource string
	// Organization is the one whose groups count, or the API's own id if it stands alone.
	// A token of any other is refused. Empty takes whichever the server says.
	Organization string
	Scopes       []string // only for [API.ServeMetadata]

	// With the API's credentials, every token is introspected, so a person who is
	// removed is out at once. Without, they pass until their token expires.
	ClientID, ClientSecret string

	HTTPClient *http.Client     // one with a timeout of ten seconds if nil
	Now        func() time.Time // time.Now if nil
}

// An API checks the access tokens (RFC 9068) that Muster issues for one resource. It is safe for concurrent use.
type API struct {
	config   APIConfig
	server   string
	resource *url.URL
	keys     oidc.KeySet
}

// NewAPI returns an API. It calls the server only once it has a token to check.
func NewAPI(c APIConfig) (*API, error) {
	server, err := issuerurl.Clean(c.Issuer)
	if err != nil {
		return nil, err
	}
	resource, err := url.Parse(c.Resource)
	if err != nil || resource.Scheme == "" {
		return nil, errors.New("the API's resource must be a URI such as https://orders.example.com")
	} else if (c.ClientID == "") != (c.ClientSecret == "") { // an unset variable must not switch introspection off
		return nil, errors.New("the API needs both its ClientID and its ClientSecret to introspect tokens, or neither to check only their signature")
	}
	if c.HTTPClient == nil {
		c.HTTPClient = &http.Client{Timeout: 10 * time.Second, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	}
	return &API{c, server, resource, oidc.NewRemoteKeySet(oidc.ClientContext(context.Background(), c.HTTPClient), server+"/keys")}, nil
}

// An AccessToken is what a token for an API says.
type AccessToken struct {
	Membership
	ClientID     string // the application that calls
	Organization string
	Groups       []string
	Scopes       []string
	Expiry       time.Time

	claims json.RawMessage
}

// Claims decodes all its claims into v. So it is an [IDToken] to [MembershipOf] and [GroupsOf].
func (t *AccessToken) Claims(v any) error { return json.Unmarshal(t.claims, v) }

// isAccessToken reads a JWT's typ, which counts only once its signature has been checked.
func isAccessToken(token string) bool {
	var header struct {
		Type string `json:"typ"`
	}
	encoded, _, _ := strings.Cut(token, ".")
	text, err := base64.RawURLEncoding.DecodeString(encoded)
	return err == nil && json.Unmarshal(text, &header) == nil && strings.TrimPrefix(strings.ToLower(header.Type), "application/") == "at+jwt"
}

// keysOnce notes why a key set failed, which go-oidc's verifier reports only in words.
type keysOnce struct {
	oidc.KeySet
	outage error
}

func (k *keysOnce) VerifySignature(ctx context.Context, token string) ([]byte, error) {
	payload, err := k.KeySet.VerifySignature(ctx, token)
	if err != nil && strings.HasPrefix(err.Error(), "fetching keys") {
		k.outage = err
	}
	return payload, err
}

// Verify checks a token's type, signature, issuer, audience, expiry and organisation, and that it proves a membership.
func (a *API) Verify(ctx context.Context, token string) (*AccessToken, error) {
	if !isAccessToken(token) {
		return nil, ErrInvalidToken
	}
	keys := &keysOnce{KeySet: a.keys}
	verified, err := oidc.NewVerifier(a.config.Issuer, keys, &oidc.Config{
		ClientID: a.config.Resource, SupportedSigningAlgs: []string{oidc.RS256, oidc.ES256}, Now: a.config.Now,
	}).Verify(ctx, token)
	if keys.outage != nil {
		return nil, keys.outage
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidToken, err)
	}
	t := &AccessToken{Expiry: verified.Expiry}
	if a.config.ClientSecret != "" {
		t.claims, err = a.introspect(ctx, token)
	} else {
		err = verified.Claims(&t.claims)
	}
	if err != nil {
		return nil, err
	} else if err := t.read(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidToken, err)
	} else if a.config.Organization != "" && t.Organization != a.config.Organization {
		return nil, fmt.Errorf("%w: its groups are those of %q", ErrInvalidToken, t.Organization)
	}
	return t, nil
}

func (t *AccessToken) read() (err error) {
	var claims struct {
		ClientID     string `json:"client_id"`
		Organization string `json:"organization"`
		Scope        string `json:"scope"`
	}
	if err := t.Claims(&claims); err != nil {
		return err
	} else if t.Membership, err = MembershipOf(t); err != nil {
		return err
	}
	t.ClientID, t.Organization, t.Scopes = claims.ClientID, claims.Organization, strings.Fields(claims.Scope)
	t.Groups, err = GroupsOf(t)
	return err
}

// introspect returns a token's claims as they are now.
func (a *API) introspect(ctx context.Context, token string) (json.RawMessage, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, a.server+"/introspect", strings.NewReader(url.Values{"token": {token}}.Encode()))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	req.SetBasicAuth(url.QueryEscape(a.config.ClientID), url.QueryEscape(a.config.ClientSecret))
	resp, err := a.config.HTTPClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, 1<<20))
	var answer struct {
		Active bool `json:"active"`
	}
	switch {
	case err != nil:
		return nil, err
	case resp.StatusCode != http.StatusOK || json.Unmarshal(body, &answer) != nil:
		return nil, fmt.Errorf("introspecting a token: the server answered %s: %.200q", resp.Status, body)
	case !answer.Active:
		return nil, fmt.Errorf("%w: it has ended", ErrInvalidToken)
	}
	return body, nil
}

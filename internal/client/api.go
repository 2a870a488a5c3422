package client

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

// How long an API's tokens last. They are short because nothing can call one back.
const (
	DefaultAccessTokenTTL = 5 * time.Minute
	MaxAccessTokenTTL     = time.Hour
)

// MaxScopeLength bounds one of an API's scopes.
const MaxScopeLength = 100

// scopeToken is RFC 6749's.
var scopeToken = regexp.MustCompile(`^[\x21\x23-\x5b\x5d-\x7e]+$`)

// IsAPI reports whether the client is an audience of access tokens.
func (c *Client) IsAPI() bool { return c.Resource != "" }

// TokenTTL returns how long an API's tokens last.
func (c *Client) TokenTTL() time.Duration { return cmp.Or(c.AccessTokenTTL, DefaultAccessTokenTTL) }

// OwnScopes returns those of some scopes that an API lists.
func (c *Client) OwnScopes(scopes []string) []string {
	return slices.DeleteFunc(append([]string{}, scopes...), func(s string) bool { return !slices.Contains(c.Scopes, s) })
}

// MayCall reports whether an application's settings let it have tokens for an API.
func (c *Client) MayCall(api *Client) bool {
	return c.Organization != "" && c.Organization == api.Organization &&
		slices.ContainsFunc(c.Resources, func(r string) bool { return SameResource(r, api.Resource) })
}

// SameResource overlooks what URL libraries do to an address: a final slash, the case of the scheme and host, and a default port.
func SameResource(a, b string) bool { return a != "" && b != "" && resourceKey(a) == resourceKey(b) }

func resourceKey(resource string) string {
	u, err := url.Parse(resource)
	if err != nil || !isWeb(u) || u.User != nil {
		return resource
	}
	// The rest is kept as it was written, so that no other two addresses become one.
	rest := resource[len(u.Scheme):]
	if rest, ok := strings.CutPrefix(rest, "://"+u.Host); ok {
		return originOf(u) + strings.TrimSuffix(rest, "/")
	}
	return resource
}

func originOf(u *url.URL) string {
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usual)
}

func checkResource(resource string) error {
	if rest, ok := strings.CutPrefix(resource, "urn:"); ok && scopeToken.MatchString(rest) && len(resource) <= MaxURILength && !strings.Contains(rest, "#") {
		return nil
	} else if !scopeToken.MatchString(resource) && resource != "" {
		return errors.New("must be written in ASCII, with no space or quote")
	}
	return checkURI(resource, false)
}

func (c *Client) checkAPI() error {
	if !c.IsAPI() {
		if len(c.Scopes)+len(c.GuestRedirectURIs)+len(c.ClientDocumentHosts) > 0 || c.AccessTokenTTL != 0 {
			return errors.New("scopes, access_token_ttl, guest_redirect_uris and client_document_hosts are settings of an API, and need a resource")
		}
		return nil
	}
	switch err := checkResource(c.Resource); {
	case err != nil:
		return fmt.Errorf("resource: %.200q %w", c.Resource, err)
	case !c.RequireMembership:
		return errors.New("an API needs require_membership: its tokens say that the person is in a group")
	case c.AccessTokenTTL < 0 || c.AccessTokenTTL > MaxAccessTokenTTL || c.AccessTokenTTL%time.Second != 0:
		return fmt.Errorf("access_token_ttl must be whole seconds, and at most %v", MaxAccessTokenTTL)
	}
	for _, scope := range c.Scopes {
		if !scopeToken.MatchString(scope) || len(scope) > MaxScopeLength {
			return fmt.Errorf("scopes: %.120q must be 1 to %d ASCII characters, with no space, quote or backslash", scope, MaxScopeLength)
		} else if scope == "openid" || scope == "offline_access" || strings.HasPrefix(scope, "membership:") {
			return fmt.Errorf("scopes: %q is the server's own, and an API need not list it", scope)
		}
	}
	return nil
}

func (c *Client) checkResources() error {
	for _, resource := range c.Resources {
		if err := checkResource(resource); err != nil {
			return fmt.Errorf("resources: %.200q %w", resource, err)
		}
	}
	if len(c.Resources) > 0 && !c.KnowsPeople() {
		return errors.New("resources needs an organization, and subject_type account or did without membership_proof zk: the application can read its API's tokens, which name the person")
	}
	return nil
}

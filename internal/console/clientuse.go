package console

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
)

// What a client is mainly for, besides OpenID Connect. Its form shows those fields first, and the others under Advanced.
const (
	useAPI   = "api"
	useProxy = "proxy"
)

// Use returns what was chosen for a new application, or else what the settings suggest. It is empty for OpenID Connect.
func (f clientForm) Use() string {
	switch {
	case f.use == useAPI || f.use == useProxy:
		return f.use
	case len(f.RedirectURIs) > 0:
	case f.IsAPI():
		return useAPI
	case len(f.ForwardAuth) > 0:
		return useProxy
	}
	return ""
}

// TakesLoopback reports whether guests on people's own devices are let in.
func (f clientForm) TakesLoopback() bool {
	return slices.Contains(f.GuestRedirectURIs, client.Loopback)
}

// applyUses copies the settings of APIs and forward auth.
func (f form) applyUses(c *client.Client) {
	c.Resource, c.Scopes, c.Resources = f.text("resource"), strings.Fields(f.text("scopes")), f.lines("resources")
	c.GuestRedirectURIs, c.ClientDocumentHosts = f.lines("guest_redirect_uris"), f.lines("client_document_hosts")
	c.ForwardAuth, c.AccessTokenTTL = f.lines("forward_auth"), 0
	if text := f.text("access_token_ttl"); text != "" {
		seconds, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			seconds = -1 // which Normalize refuses by name
		}
		c.AccessTokenTTL = time.Duration(seconds) * time.Second
	}
}

type apiChoice struct {
	Name, Resource string
	Ticked         bool
}

// apiChoices returns the APIs that an application could call, and any resource that it lists though no API has it.
func apiChoices(c *client.Client, all []*client.Client) (choices []apiChoice) {
	unmatched := slices.Clone(c.Resources)
	for _, api := range all {
		if c.Organization != "" && api.Organization == c.Organization && api.IsAPI() && api.ID != c.ID {
			choices = append(choices, apiChoice{api.Name, api.Resource, c.MayCall(api)})
			unmatched = slices.DeleteFunc(unmatched, func(r string) bool { return client.SameResource(r, api.Resource) })
		}
	}
	for _, resource := range unmatched {
		choices = append(choices, apiChoice{resource, resource, true})
	}
	return choices
}

package client_test

import (
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/internal/client"
)

func TestWrongSettingsOfAPIsAndProxiesAreNamed(t *testing.T) {
	const api = "https://api.example.com"
	for i, c := range []struct {
		want     string
		settings client.Client
	}{
		{"", client.Client{Resource: "urn:example:api", Scopes: []string{"email", "https://api.example.com/read"}, AccessTokenTTL: time.Hour}},
		{"", client.Client{Resource: api, GuestRedirectURIs: []string{"loopback", "https://a.example/b"}, ClientDocumentHosts: []string{"a.example:8443", "[::1]:1"}}},
		{"", client.Client{ForwardAuth: []string{"http://localhost:8000", "http://wiki.localhost", "https://[::1]:8443/"}, Resources: []string{api}}},
		{"resource:", client.Client{Resource: "orders"}},
		{"resource:", client.Client{Resource: api + "#x"}},
		{"resource:", client.Client{Resource: api + `/"`}},
		{"resources:", client.Client{Resources: []string{""}}},
		{"need a resource", client.Client{Scopes: []string{"a"}}},
		{"need a resource", client.Client{GuestRedirectURIs: []string{"loopback"}}},
		{"scopes:", client.Client{Resource: api, Scopes: []string{"a b"}}},
		{"scopes:", client.Client{Resource: api, Scopes: []string{strings.Repeat("a", client.MaxScopeLength+1)}}},
		{"server's own", client.Client{Resource: api, Scopes: []string{"openid"}}},
		{"scopes takes at most", client.Client{Resource: api, Scopes: make([]string, client.MaxListLength+1)}},
		{"access_token_ttl", client.Client{Resource: api, AccessTokenTTL: time.Hour + time.Second}},
		{"access_token_ttl", client.Client{Resource: api, AccessTokenTTL: time.Millisecond}},
		{"guest_redirect_uris:", client.Client{Resource: api, GuestRedirectURIs: []string{"http://localhost/callback"}}},
		{"wildcard", client.Client{Resource: api, GuestRedirectURIs: []string{"https://a.example/*"}}},
		{"client_document_hosts:", client.Client{Resource: api, ClientDocumentHosts: []string{"https://a.example"}}},
		{"client_document_hosts:", client.Client{Resource: api, ClientDocumentHosts: []string{"*.example.com"}}},
		{"needs guest_redirect_uris", client.Client{Resource: api, ClientDocumentHosts: []string{"a.example"}}},
		{"resources needs", client.Client{Resources: []string{api}, SubjectType: client.SubjectPairwise}},
		{"no path", client.Client{ForwardAuth: []string{"https://example.com/wiki"}}},
		{"plain http", client.Client{ForwardAuth: []string{"http://wiki.example.com"}}},
		{"wildcard", client.Client{ForwardAuth: []string{"https://*.example.com"}}},
		{"xn--", client.Client{ForwardAuth: []string{"https://büro.example"}}},
		{"forward_auth:", client.Client{ForwardAuth: []string{"wiki.example.com"}}},
	} {
		c.settings.ID, c.settings.Organization, c.settings.RequireMembership = "app", "acme", true
		err := c.settings.Normalize()
		if err == nil {
			err = client.CheckListing("acme", "app", c.settings.Listing())
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("case %d: got %v; want %q", i, err, c.want)
		}
	}
	open := client.Client{ID: "app", Resource: api}
	if err := open.Normalize(); err == nil || !strings.Contains(err.Error(), "needs require_membership") {
		t.Errorf("an API for anyone: %v", err)
	}
}

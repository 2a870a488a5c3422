package oidc_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
)

func TestTheIssuerIsByteIdenticalInConfigDiscoveryAndTokens(t *testing.T) {
	for _, suffix := range []string{"", "/", "/auth/muster", "/auth/muster/"} {
		t.Run(suffix, func(t *testing.T) {
			w := newWorld(t, func(c *config.Config) { c.Issuer += suffix })
			req := w.Request(http.MethodGet, "/.well-known/openid-configuration", "")
			req.Host = "evil.example"
			req.Header.Set("X-Forwarded-Host", "evil.example")
			document := w.Do(req)
			back := w.login(w.NewBrowser(), w.alice)
			for _, got := range []any{document.Body["issuer"], back.Returned("iss"), w.redeem(back).Claims["iss"]} {
				if got != w.Config.Issuer {
					t.Errorf("got %v; want %s", got, w.Config.Issuer)
				}
			}
			for name, value := range document.Body {
				if !strings.HasSuffix(name, "_endpoint") && name != "jwks_uri" {
					continue
				}
				address := value.(string)
				if !strings.HasPrefix(address, w.Issuer+"/") || w.API("", http.MethodGet, address, nil).Status == http.StatusNotFound {
					t.Errorf("%s is %s", name, address)
				}
			}
		})
	}
}

func TestDiscoveryListsOnlyTheCodeFlowWithS256(t *testing.T) {
	document := newWorld(t).API("", http.MethodGet, "/.well-known/openid-configuration", nil).Body
	for name, want := range map[string]string{
		"response_types_supported":         "[code]",
		"grant_types_supported":            "[authorization_code refresh_token urn:ietf:params:oauth:grant-type:device_code]",
		"code_challenge_methods_supported": "[S256]",
		"subject_types_supported":          "[public pairwise]",
		"request_uri_parameter_supported":  "false", // left out, it would mean true
	} {
		if got := fmt.Sprint(document[name]); got != want {
			t.Errorf("%s is %s; want %s", name, got, want)
		}
	}
}

func TestSinglePageApplicationsMayCallWithoutCredentials(t *testing.T) {
	w := newWorld(t)
	for route, open := range map[string]bool{
		"/.well-known/openid-configuration": true, "/keys": true, "/token": true, "/userinfo": true, "/revoke": true,
		"/authorize": false, "/logout": false, "/introspect": false, "/v1/login/x": false, "/v1/membership/enroll": false,
	} {
		req := w.Request(http.MethodOptions, route, "")
		req.Header.Set("Origin", "https://app.example")
		h := w.Do(req).Header
		if (h.Get("Access-Control-Allow-Origin") == "*") != open || h.Get("Access-Control-Allow-Credentials") != "" {
			t.Errorf("%s: %v", route, h)
		}
	}
	if h := w.Userinfo("unknown").Header; h.Get("Access-Control-Allow-Origin") != "*" {
		t.Errorf("a refusal cannot be read across origins: %v", h)
	}
}

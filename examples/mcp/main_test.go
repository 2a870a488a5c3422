package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/test/harness"
)

// make interop has the SDKs' own clients find their way here.
func TestOnlyAMemberCanCallTheTool(t *testing.T) {
	site := httptest.NewUnstartedServer(nil)
	defer site.Close()
	origin := "http://" + site.Listener.Addr().String()
	api := harness.Application("works", "tools")
	api.Resource, api.Scopes, api.GuestRedirectURIs = origin+"/mcp", []string{scope}, []string{"loopback"}
	s := harness.Start(t, harness.Options{Config: func(c *config.Config) {
		c.Organizations, c.Clients = []config.Organization{harness.Organization("works")}, []config.Client{api}
	}})
	handler, err := newHandler(muster.APIConfig{Issuer: s.Issuer, Resource: api.Resource, ClientID: "tools", ClientSecret: harness.Secret("tools")})
	harness.Must(t, err)
	site.Config.Handler = handler
	site.Start()
	whoami := func(token string) harness.Answer {
		req := s.Request(http.MethodPost, api.Resource, `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"whoami","arguments":{}}}`)
		req.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {"application/json, text/event-stream"}, "Authorization": {"Bearer " + token}}
		return s.Do(req)
	}

	metadata := origin + "/.well-known/oauth-protected-resource/mcp"
	if a := whoami(""); a.Status != http.StatusUnauthorized || !strings.Contains(a.Header.Get("WWW-Authenticate"), metadata) {
		t.Fatalf("a stranger gets %d %v", a.Status, a.Header)
	} else if about := s.Get(metadata).Body; about["resource"] != api.Resource || fmt.Sprint(about["authorization_servers"]) != "["+s.Issuer+"]" {
		t.Fatalf("the metadata is %v", about)
	}
	alice, b, verifier := s.NewPerson("works", "Alice"), s.NewBrowser(), oauth2.GenerateVerifier()
	id := s.API("", http.MethodPost, "/register", map[string]any{"redirect_uris": []string{harness.RedirectURI}}).String("client_id")
	back, err := b.Login(id, b.Wallet(alice.Identity), url.Values{
		"scope": {scope}, "code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	})
	harness.Must(t, err)
	token := s.Do(s.Form("/token", url.Values{
		"grant_type": {"authorization_code"}, "client_id": {id}, "code": {back.Returned("code")}, "redirect_uri": {harness.RedirectURI}, "code_verifier": {verifier},
	})).String("access_token")
	if a := whoami(token); !strings.Contains(a.Text, alice.ID) || !strings.Contains(a.Text, "employees") {
		t.Errorf("a member gets %d %s", a.Status, a.Text)
	}
	s.SetGroups("works", alice)
	if a := whoami(token); a.Status != http.StatusUnauthorized {
		t.Errorf("a leaver gets %d %s", a.Status, a.Text)
	}
}

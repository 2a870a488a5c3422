// Package signin is a web site for the members of one group: an ordinary OpenID
// Connect client, with one page behind muster.RequirePurpose.
package signin

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"
	"net/http"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/muster-idp/muster"
)

// Config describes the site. Its client must list URL + "/callback" in redirect_uris.
type Config struct {
	Issuer, ClientID, ClientSecret string
	URL                            string // where browsers reach the site
	Purpose                        string // "premium", or "owner/purpose" for a shared group
}

type site struct {
	oauth    oauth2.Config
	verifier *oidc.IDTokenVerifier
}

// New returns the site. /login signs a person in, and /members is the guarded page.
func New(ctx context.Context, c Config) (http.Handler, error) {
	provider, err := oidc.NewProvider(ctx, c.Issuer)
	if err != nil {
		return nil, err
	}
	s := &site{
		verifier: provider.Verifier(&oidc.Config{ClientID: c.ClientID}),
		oauth: oauth2.Config{
			ClientID: c.ClientID, ClientSecret: c.ClientSecret, Endpoint: provider.Endpoint(),
			RedirectURL: c.URL + "/callback", Scopes: []string{oidc.ScopeOpenID},
		},
	}
	membersOnly := muster.RequirePurpose(s.verifier, muster.FromCookie(s.cookieName("token")), c.Purpose)

	mux := http.NewServeMux()
	mux.Handle("GET /{$}", http.RedirectHandler("/login", http.StatusFound))
	mux.HandleFunc("GET /login", s.login)
	mux.HandleFunc("GET /callback", s.callback)
	mux.Handle("GET /members", membersOnly(http.HandlerFunc(greet)))
	return mux, nil
}

func greet(w http.ResponseWriter, r *http.Request) {
	member, _ := muster.MembershipFrom(r.Context())
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	fmt.Fprintf(w, "Welcome, %s of %s.\n", member.Subject, member.Purpose)
}

func (s *site) login(w http.ResponseWriter, r *http.Request) {
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	s.setCookie(w, "login", state+"."+verifier, time.Now().Add(10*time.Minute))
	http.Redirect(w, r, s.oauth.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier)), http.StatusFound)
}

func (s *site) callback(w http.ResponseWriter, r *http.Request) {
	state, verifier, _ := strings.Cut(muster.FromCookie(s.cookieName("login"))(r), ".")
	if state == "" || state != r.FormValue("state") {
		http.Error(w, "This sign-in did not begin in this browser. Go to /login.", http.StatusBadRequest)
		return
	}
	raw, expiry, err := s.redeem(r.Context(), r.FormValue("code"), verifier)
	if err != nil {
		log.Printf("sign-in failed: %v", err)
		http.Error(w, "The sign-in was not completed. Go to /login.", http.StatusUnauthorized)
		return
	}
	s.setCookie(w, "token", raw, expiry)
	http.Redirect(w, r, "/members", http.StatusFound)
}

func (s *site) redeem(ctx context.Context, code, verifier string) (idToken string, expiry time.Time, err error) {
	tokens, err := s.oauth.Exchange(ctx, code, oauth2.VerifierOption(verifier))
	if err != nil {
		return "", expiry, err
	}
	idToken, _ = tokens.Extra("id_token").(string)
	verified, err := s.verifier.Verify(ctx, idToken)
	if err != nil {
		return "", expiry, err
	}
	return idToken, verified.Expiry, nil
}

// cookieName differs between clients, because sites on two ports of one host share cookies.
func (s *site) cookieName(kind string) string { return s.oauth.ClientID + "_" + kind }

func (s *site) setCookie(w http.ResponseWriter, kind, value string, expires time.Time) {
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure unless the site is on plain http, as on localhost
		Name: s.cookieName(kind), Value: value, Path: "/", Expires: expires,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(s.oauth.RedirectURL, "https:"),
	})
}

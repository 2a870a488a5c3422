package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// signIn is a browser and an application, halfway through a sign-in.
type signIn struct {
	browser  *http.Client
	provider *oidc.Provider
	config   oauth2.Config
	verifier string
}

func (s *script) authorize(args []string) error {
	provider, err := oidc.NewProvider(s.t.Context(), s.Getenv("IDP_ISSUER"))
	if err != nil {
		return err
	}
	jar, err := cookiejar.New(nil)
	if err != nil {
		return err
	}
	s.signIn = signIn{
		browser:  &http.Client{Jar: jar, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
		provider: provider,
		config: oauth2.Config{
			ClientID: args[0], ClientSecret: s.Getenv("CLIENT_SECRET"), Endpoint: provider.Endpoint(),
			RedirectURL: "http://localhost:3000/callback", Scopes: append([]string{oidc.ScopeOpenID}, args[1:]...),
		},
		verifier: oauth2.GenerateVerifier(),
	}
	request := s.signIn.config.AuthCodeURL("state", oauth2.S256ChallengeOption(s.signIn.verifier))
	page, err := s.signIn.redirectFrom(request)
	if err != nil {
		return err
	}
	s.Setenv("AUTHORIZE", request)
	s.Setenv("LOGIN", page.String())
	return nil
}

func (s *script) finish([]string) error {
	ctx, in := s.t.Context(), s.signIn
	callback, err := in.redirectFrom(s.Getenv("LOGIN") + "/finish")
	if err != nil {
		return err
	}
	tokens, err := in.config.Exchange(ctx, callback.Query().Get("code"), oauth2.VerifierOption(in.verifier))
	if err != nil {
		return err
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := in.provider.Verifier(&oidc.Config{ClientID: in.config.ClientID}).Verify(ctx, raw)
	if err != nil {
		return err
	}
	var claims map[string]any
	if err := token.Claims(&claims); err != nil {
		return err
	}
	return json.NewEncoder(s.Stdout()).Encode(claims)
}

func (in signIn) redirectFrom(address string) (*url.URL, error) {
	res, err := in.browser.Get(address)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	next, err := res.Location()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", res.Status, err)
	}
	return next, nil
}

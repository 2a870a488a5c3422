package oidc

import (
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/web"
)

func (p *Provider) beginDevice(w http.ResponseWriter, r *http.Request, c *client.Client) error {
	a, err := attempt.ForDevice(r.Context(), p.requests, c, r.PostForm)
	if err != nil {
		return err
	}
	if !p.allowBytes(w, r, a.Size()) {
		return nil
	}
	secret, err := p.attempts.BeginDevice(r.Context(), a)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, map[string]any{
		"device_code":               secret,
		"user_code":                 a.MatchCode,
		"verification_uri":          p.url("/device"),
		"verification_uri_complete": withQuery(p.url("/device"), url.Values{"user_code": {a.MatchCode}}),
		"expires_in":                int(attempt.Lifetime / time.Second),
		"interval":                  int(attempt.PollInterval / time.Second),
	})
}

// devicePage leads from a user code to the login page. A session never answers
// for a device: the person always sees what they are approving.
func (p *Provider) devicePage(w http.ResponseWriter, r *http.Request) error {
	typed := r.URL.Query().Get("user_code")
	if typed == "" {
		p.Site.For(r).Device(w, http.StatusOK, web.DevicePage{})
		return nil
	}
	a, err := p.attempts.ByUserCode(r.Context(), typed)
	if errors.Is(err, attempt.ErrExpired) {
		p.Site.For(r).Device(w, http.StatusNotFound, web.DevicePage{UserCode: typed, Wrong: true})
		return nil
	} else if err == nil {
		p.sendToLogin(w, r, a.ID, a.Client.ID)
	}
	return err
}

func (p *Provider) denyDevice(w http.ResponseWriter, r *http.Request, a attempt.Loaded) error {
	if err := p.attempts.Deny(r.Context(), a); err != nil {
		return err
	}
	p.Site.For(r).Notify(w, web.DeviceCancelled, web.Back{})
	return nil
}

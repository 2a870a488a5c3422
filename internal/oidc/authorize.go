package oidc

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/param"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/problem"
)

func (p *Provider) authorize(w http.ResponseWriter, r *http.Request) error {
	if err := param.ParseForm(w, r); err != nil || p.resendWithCookies(w, r, "/authorize") {
		return err
	}
	form, err := p.pushed.Take(r.Context(), r.Form)
	if err != nil || !p.allowFetch(w, r, form.Get("client_id")) {
		return err
	}
	c, req, err := p.requests.ReadDestination(r.Context(), form)
	if err != nil {
		return err
	}
	if err = p.requests.ReadRest(r.Context(), c, form, &req); err == nil {
		err = p.resumeOrAsk(w, r, c, req)
	}
	if _, refused := problem.As(err); refused || err != nil && req.Silent() {
		p.refuse(w, r, req, err)
		return nil
	}
	// An outage is shown here, where a reload tries again.
	return err
}

// resumeOrAsk answers from the browser's session if it can, and otherwise sends the person to their wallet.
func (p *Provider) resumeOrAsk(w http.ResponseWriter, r *http.Request, c *client.Client, req request.Request) error {
	sent := p.cookiesAt(r, c)
	resumed, err := p.browser.Resume(r.Context(), c, req, sent.values())
	// A session may have begun though the request is then refused, as by its API.
	p.clearSessionCookies(w, sent, resumed.Spent)
	p.setSessionCookie(w, c.ID, resumed.Cookie)
	if err != nil {
		return err
	} else if resumed.Code != "" {
		p.respond(w, r, req, url.Values{"code": {resumed.Code}})
		return nil
	}
	a := attempt.ForBrowser(req)
	a.LacksGroup = resumed.LacksGroup
	return p.ask(w, r, a)
}

// ask begins a browser's attempt, and sends the person to their wallet.
func (p *Provider) ask(w http.ResponseWriter, r *http.Request, a *attempt.Attempt) error {
	if !p.allowBytes(w, r, a.Size()) {
		return nil
	}
	id, err := p.attempts.Begin(r.Context(), a)
	if err != nil {
		return err
	}
	p.sendToLogin(w, r, id, a.Request.Client)
	return nil
}

// refuse tells the application why it gets no code.
func (p *Provider) refuse(w http.ResponseWriter, r *http.Request, req request.Request, err error) {
	reason := httpx.Public(r.Context(), err)
	p.respond(w, r, req, url.Values{"error": {reason.Code}, "error_description": {httpx.OAuthText(reason.Description)}})
}

// respond returns the browser to the application, in the way that it asked for.
func (p *Provider) respond(w http.ResponseWriter, r *http.Request, req request.Request, fields url.Values) {
	fields.Set("iss", p.Issuer) // RFC 9207
	if req.State != "" {
		fields.Set("state", req.State)
	}
	switch req.Mode {
	case oidc.ResponseModeFormPost:
		p.Site.For(r, req.Locales).FormPost(w, req.RedirectURI, fields)
	case oidc.ResponseModeFragment:
		redirect(w, r, req.RedirectURI+"#"+fields.Encode())
	default:
		redirect(w, r, withQuery(req.RedirectURI, fields))
	}
}

// withQuery adds fields to an address and leaves the rest of it as it was registered.
func withQuery(address string, fields url.Values) string {
	switch {
	case len(fields) == 0:
		return address
	case strings.Contains(address, "?"):
		return address + "&" + fields.Encode()
	}
	return address + "?" + fields.Encode()
}

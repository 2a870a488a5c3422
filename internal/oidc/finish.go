package oidc

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/web"
)

func (p *Provider) loginPage(w http.ResponseWriter, r *http.Request) error {
	id := mux.Vars(r)["id"]
	a, err := p.attempts.Load(r.Context(), id)
	if err != nil {
		return p.explainExpiry(w, r, err)
	}
	_, sameBrowser := p.began(r, id)
	switch {
	case a.Approved != nil && sameBrowser:
		redirect(w, r, p.url("/login/"+id+"/finish"))
	case a.Approved != nil:
		p.Site.For(r, a.Request.Locales).Notify(w, web.AlreadyApproved, web.Back{})
	default:
		p.Site.For(r, a.Request.Locales).Login(w, web.LoginPage{
			ID: id, ClientName: a.Client.Name, Logo: a.Client.LogoPath(), ClientOrigin: a.Origin(), MatchCode: a.MatchCode,
			SameBrowser: sameBrowser, CrossDevice: a.Client.CrossDevice, DeviceFlow: a.Device, RedirectURI: a.Request.RedirectURI,
			Guest: (*web.Guest)(a.Guest()),
		})
	}
	return nil
}

// ownAttempt opens the attempt of a route that only the browser that began it may call.
func (p *Provider) ownAttempt(r *http.Request) (attempt.Loaded, error) {
	id := mux.Vars(r)["id"]
	a, err := p.attempts.Load(r.Context(), id)
	if _, sameBrowser := p.began(r, id); err == nil && !sameBrowser {
		err = problem.Forbidden("wrong_browser", "this sign-in began in another browser, or this one does not keep cookies; finish it where it began")
	}
	return a, err
}

func (p *Provider) finish(w http.ResponseWriter, r *http.Request) error {
	a, err := p.ownAttempt(r)
	switch {
	case err != nil:
		return p.explainExpiry(w, r, err)
	case a.Approved == nil:
		p.Site.For(r, a.Request.Locales).Notify(w, web.NotApproved, web.Back{URL: p.url("/login/" + a.ID)})
		return nil
	case a.Device:
		p.Site.For(r).Notify(w, web.DeviceSignedIn, web.Back{})
		return nil
	}
	sent := p.cookiesAtSignIn(r, a.Client)
	done, err := p.browser.Finish(r.Context(), a, sent.values(), browserName(r.UserAgent()))
	if err != nil {
		return p.explainExpiry(w, r, err)
	}
	p.cookies.Clear(w, p.attemptCookie(a.ID))
	p.clearSessionCookies(w, sent, done.Spent)
	p.setSessionCookie(w, a.Client.ID, done.Cookie)
	p.setSessionCookie(w, client.PortalID(a.Client.Organization), done.OrganizationCookie)
	switch {
	case client.IsPortal(a.Client.ID) && done.Failure != nil:
		return done.Failure
	case client.IsPortal(a.Client.ID):
		redirect(w, r, p.homeURL(a.Client.Organization))
	case done.Failure != nil:
		p.refuse(w, r, a.Request, done.Failure)
	default:
		p.respond(w, r, a.Request, url.Values{"code": {done.Code}})
	}
	return nil
}

func (p *Provider) cancel(w http.ResponseWriter, r *http.Request) error {
	a, err := p.ownAttempt(r)
	if err != nil {
		return p.explainExpiry(w, r, err)
	}
	if a.Device {
		return p.denyDevice(w, r, a)
	}
	if err := p.attempts.Close(r.Context(), a); err != nil {
		return p.explainExpiry(w, r, err)
	}
	p.cookies.Clear(w, p.attemptCookie(a.ID))
	if client.IsPortal(a.Client.ID) {
		redirect(w, r, p.homeURL(a.Client.Organization))
	} else {
		p.refuse(w, r, a.Request, problem.Forbidden("access_denied", "the person did not sign in"))
	}
	return nil
}

// explainExpiry shows the page of an attempt that is gone, and returns any other error.
func (p *Provider) explainExpiry(w http.ResponseWriter, r *http.Request, err error) error {
	if !errors.Is(err, attempt.ErrExpired) {
		return err
	}
	var back web.Back
	if clientID, ok := p.began(r, mux.Vars(r)["id"]); ok {
		if c, err := p.Clients.GetOrPortal(r.Context(), clientID); err == nil && client.IsPortal(c.ID) {
			back = web.Back{Name: c.Name, URL: p.homeURL(c.Organization)}
		} else if err == nil {
			back = web.Back{Name: c.Name, URL: c.HomeURL()}
		}
	}
	p.Site.For(r).Notify(w, web.Expired, back)
	return nil
}

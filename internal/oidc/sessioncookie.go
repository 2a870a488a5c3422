package oidc

import (
	"net/http"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/oidc/session"
)

const (
	sessionCookiePrefix = "session_"
	// sessionCookieLifetime is the longest that browsers allow. Logout needs the
	// cookie for as long as a token is refreshed; the server knows when it stops answering.
	sessionCookieLifetime = 400 * 24 * time.Hour
	// maxSessionCookies bounds the lookups that one request can cause.
	maxSessionCookies = 200
	// tidySessionCookies is how many a browser may have before a sign-in looks for the spent ones of other clients.
	tidySessionCookies = 20
)

// clientCookies begins the names of the session cookies at one client.
func (p *Provider) clientCookies(clientID string) string {
	return sessionCookiePrefix + p.macs.Text("session cookie", clientID)[:8]
}

// setSessionCookie names a cookie after its handle, so that of two tabs that finish at once neither overwrites the other's.
func (p *Provider) setSessionCookie(w http.ResponseWriter, clientID string, cookie session.Cookie) {
	if cookie == "" {
		return
	}
	name := p.clientCookies(clientID) + p.macs.Text("session cookie handle", cookie.Handle())[:6]
	p.cookies.Set(w, name, string(cookie), sessionCookieLifetime)
}

// sentCookies are some of a request's session cookies, the oldest first.
type sentCookies []httpx.Cookie

func (p *Provider) sessionCookies(r *http.Request, prefix string) sentCookies {
	sent := p.cookies.Like(r, prefix)
	return sent[max(0, len(sent)-maxSessionCookies):]
}

// cookiesAt returns those of one client, and of its organisation. No session answers for a guest.
func (p *Provider) cookiesAt(r *http.Request, c *client.Client) sentCookies {
	if c.Guest != nil {
		return nil
	}
	sent := p.sessionCookies(r, p.clientCookies(c.ID))
	if c.SharesSession() {
		sent = append(sent, p.sessionCookies(r, p.clientCookies(client.PortalID(c.Organization)))...)
	}
	return sent
}

// cookiesAtSignIn returns those of one client, or all if the browser has gathered many, or may have another of the organisation's people signed in.
func (p *Provider) cookiesAtSignIn(r *http.Request, c *client.Client) sentCookies {
	if all := p.sessionCookies(r, sessionCookiePrefix); len(all) > tidySessionCookies || c.Organization != "" && c.SubjectType != client.SubjectAnonymous {
		return all
	}
	return p.cookiesAt(r, c)
}

func (sent sentCookies) values() (values []session.Cookie) {
	for _, c := range sent {
		values = append(values, session.Cookie(c.Value))
	}
	return values
}

// clearSessionCookies has the browser forget the cookies that hold these values.
func (p *Provider) clearSessionCookies(w http.ResponseWriter, sent sentCookies, values []session.Cookie) {
	for _, c := range sent {
		if slices.Contains(values, session.Cookie(c.Value)) {
			p.cookies.Clear(w, c.Name)
		}
	}
}

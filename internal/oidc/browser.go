package oidc

import (
	"net/http"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/web"
)

// page is a route that a person opens: its errors are shown as a page.
func (p *Provider) page(h httpx.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		err := h(w, r)
		if err == nil {
			return
		}
		reason := httpx.Public(r.Context(), err)
		title := "This request cannot go on"
		if reason.Status >= http.StatusInternalServerError {
			title = "Please try again"
		}
		p.Site.Message(w, reason.Status, web.MessagePage{Title: title, Text: reason.Sentence()})
	})
}

// redirect never asks a browser to repeat a POST.
func redirect(w http.ResponseWriter, r *http.Request, to string) {
	w.Header().Set("Location", to)
	if r.Method == http.MethodPost {
		w.WriteHeader(http.StatusSeeOther)
	} else {
		w.WriteHeader(http.StatusFound)
	}
}

// resendWithCookies has a browser repeat another site's POST as a GET, and reports
// whether it did. Browsers keep SameSite cookies from the POST, and so the session.
func (p *Provider) resendWithCookies(w http.ResponseWriter, r *http.Request, route string) bool {
	const longestSafeURL = 8000
	if r.Method != http.MethodPost || r.Header.Get("Sec-Fetch-Site") != "cross-site" {
		return false
	}
	again := withQuery(p.url(route), r.Form)
	if len(again) > longestSafeURL {
		return false
	}
	redirect(w, r, again)
	return true
}

// cookieName gives a cookie the prefix with which browsers keep other hosts,
// sibling domains too, from setting it.
func (p *Provider) cookieName(name string) string {
	if p.secure() {
		return "__Host-muster_" + name
	}
	return "muster_" + name
}

func (p *Provider) secure() bool { return strings.HasPrefix(p.Issuer, "https:") }

// cookie returns the value of a cookie, or "" if the browser sent none.
func cookie(r *http.Request, name string) string {
	if c, err := r.Cookie(name); err == nil {
		return c.Value
	}
	return ""
}

// cookiesLike returns the cookies whose names begin with prefix. Browsers send the oldest first.
func cookiesLike(r *http.Request, prefix string) (found []*http.Cookie) {
	for _, c := range r.Cookies() {
		if strings.HasPrefix(c.Name, prefix) {
			found = append(found, c)
		}
	}
	return found
}

func (p *Provider) setCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure is off only for an http issuer, on loopback
		Name: name, Value: value, Path: "/", MaxAge: int(life / time.Second),
		Secure: p.secure(), HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

func (p *Provider) clearCookie(w http.ResponseWriter, name string) {
	p.setCookie(w, name, "", -time.Second)
}

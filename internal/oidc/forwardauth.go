package oidc

import (
	"net/http"
	"slices"

	"github.com/gorilla/mux"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/forwardauth"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/web"
)

func (p *Provider) checkForProxy(w http.ResponseWriter, r *http.Request) {
	p.guard.Check(w, r, mux.Vars(r)["client_id"])
}

// signInStopped is the page of someone whom a guarded site's callback could not let in.
func (p *Provider) signInStopped(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	notice, known := map[string]web.Notice{
		forwardauth.Declined: web.NotSignedIn, forwardauth.NoCookies: web.NeedsCookies, forwardauth.Expired: web.Expired,
	}[query.Get("why")]
	c, err := p.Clients.Get(r.Context(), mux.Vars(r)["client_id"])
	if problem.Is(err, client.CodeUnknown) || err == nil && (!known || !slices.Contains(c.ForwardAuth, query.Get("origin"))) {
		return problem.NotFound("not_found", "there is nothing at this address")
	} else if err == nil {
		p.Site.For(r).Notify(w, notice, web.Back{Name: c.Name, URL: query.Get("origin") + "/"})
	}
	return err
}

package oidc

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/param"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/signinlog"
	"github.com/muster-idp/muster/web"
)

// homeSignIns is how many of their latest sign-ins a member is shown.
const homeSignIns = 20

func (p *Provider) homeURL(organization string) string {
	return withQuery(p.url("/"), url.Values{"organization": {organization}})
}

// A visitor is whoever opens the member's page.
type visitor struct {
	clients       []*client.Client
	organizations []*client.Client // those with a page
	sent          sentCookies
	sessions      []*session.Session
}

func (p *Provider) visitor(r *http.Request) (v visitor, err error) {
	if v.clients, err = p.Clients.List(r.Context()); err != nil {
		return v, err
	}
	// A client becomes an organisation to its members when its stewards list an application, and not by an operator's word.
	v.organizations = slices.DeleteFunc(client.Organizations(v.clients), func(o *client.Client) bool {
		return !o.IsOrganization && !slices.ContainsFunc(v.clients, func(c *client.Client) bool { return c.Organization == o.ID && c.ListingStatus != client.Unlisted })
	})
	v.sent = p.sessionCookies(r, sessionCookiePrefix)
	v.sessions, _, err = p.sessions.Find(r.Context(), v.sent.values())
	return v, err
}

// chosen returns the organisation that a request names, or else one that the browser is signed in to, or else the only one.
// A server with several does not list them to strangers.
func (v visitor) chosen(r *http.Request) *client.Client {
	named := r.FormValue("organization")
	for _, o := range v.organizations {
		signedIn := slices.ContainsFunc(v.sessions, func(s *session.Session) bool { return s.Client == client.PortalID(o.ID) })
		if named == o.ID || named == "" && (signedIn || len(v.organizations) == 1) {
			return o
		}
	}
	return nil
}

// home is a member's own page. A server with no organisation has only the wallet.
func (p *Provider) home(w http.ResponseWriter, r *http.Request) error {
	v, err := p.visitor(r)
	if err != nil {
		return err
	} else if len(v.organizations) == 0 {
		issuer, _ := url.Parse(p.url("/wallet")) // the config has checked it
		redirect(w, r, issuer.Path)
		return nil
	}
	o := v.chosen(r)
	if o == nil {
		p.Site.For(r).Home(w, web.HomePage{Unknown: r.FormValue("organization") != ""})
		return nil
	}
	page := web.HomePage{Organization: web.Application{ID: o.ID, Name: o.Name, Logo: o.LogoPath()}}
	portal, s, err := p.browser.WithOrganization(r.Context(), o.ID, v.sessions)
	if err == nil && s != nil {
		page.Member, err = p.member(r.Context(), v, portal, s)
	}
	if err == nil {
		p.Site.For(r).Home(w, page)
	}
	return err
}

func (p *Provider) member(ctx context.Context, v visitor, portal *client.Client, s *session.Session) (*web.Member, error) {
	standing, err := p.browser.Gate.Standing(ctx, portal, &s.SignIn)
	if err != nil {
		return nil, err
	}
	m := &web.Member{Name: standing.Profile.Label(), Email: standing.Profile.Email, Groups: standing.Groups(portal), Confirmation: p.signOutConfirmation(s)}
	apps := map[string]*client.Client{}
	for _, c := range v.clients {
		if apps[c.ID] = c; standing.MayUse(c) && (!c.IsAPI() || c.HomeURL() != "") {
			m.Applications = append(m.Applications, web.Application{ID: c.ID, Name: c.Name, Logo: c.LogoPath(), URL: c.HomeURL()})
		}
	}
	slices.SortFunc(m.Applications, func(a, b web.Application) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	history, err := signinlog.List(ctx, p.DB, portal.Organization, standing.ID, 0, homeSignIns)
	if err != nil {
		return nil, err
	}
	for _, e := range history.SignIns {
		m.SignIns = append(m.SignIns, web.SignIn{Application: cmp.Or(apps[e.ClientID], &client.Client{Name: e.ClientID}).Name, Time: e.Time})
	}
	apps[portal.ID] = portal
	m.Places, err = p.places(ctx, apps, s)
	return m, err
}

// places returns where a person is signed in: each browser with its applications, this one first.
func (p *Provider) places(ctx context.Context, clients map[string]*client.Client, here *session.Session) ([]web.Place, error) {
	sessions, err := p.sessions.OfPerson(ctx, here.Person())
	if err != nil {
		return nil, err
	}
	byParent := map[string]*web.Place{}
	for _, s := range sessions {
		c := clients[s.Client]
		if c == nil {
			continue
		} else if err := p.sessions.Check(ctx, c, &s.SignIn, ""); signin.IsInvalidGrant(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		key := cmp.Or(s.Parent, s.SessionID)
		place := cmp.Or(byParent[key], &web.Place{Here: key == here.SessionID, Since: time.Unix(s.AuthTime, 0).UTC()})
		if byParent[key] = place; !client.IsPortal(c.ID) {
			place.Applications = format.Sorted(append(place.Applications, c.Name))
		} else if key == s.SessionID {
			place.Browser, place.Since = s.Browser, time.Unix(s.AuthTime, 0).UTC()
		}
	}
	var places []web.Place
	for _, key := range slices.Sorted(maps.Keys(byParent)) {
		if key != here.SessionID {
			places = append(places, *byParent[key])
		}
	}
	slices.SortStableFunc(places, func(a, b web.Place) int { return b.Since.Compare(a.Since) })
	return slices.Insert(places, 0, *cmp.Or(byParent[here.SessionID], &web.Place{Here: true})), nil
}

func (p *Provider) signInAtHome(w http.ResponseWriter, r *http.Request) error {
	v, err := p.visitor(r)
	if err != nil {
		return err
	}
	o := v.chosen(r)
	if o == nil {
		return problem.NotFound("unknown_organization", "there is no such organisation here")
	}
	return p.ask(w, r, attempt.ForPortal(o.ID))
}

// signOutConfirmation ties the page's form to its session, so that no other site can send it.
func (p *Provider) signOutConfirmation(s *session.Session) string {
	return p.macs.Text("sign out at home", s.SessionID)
}

// signOutAtHome signs a member out of their organisation's applications: in this browser, or everywhere.
func (p *Provider) signOutAtHome(w http.ResponseWriter, r *http.Request) error {
	if err := param.ParseForm(w, r); err != nil {
		return err
	}
	ctx, sent := r.Context(), p.sessionCookies(r, sessionCookiePrefix)
	sessions, _, err := p.sessions.Find(ctx, sent.values())
	if err != nil {
		return err
	}
	// One that has expired will do: the page may have been open since.
	i := slices.IndexFunc(sessions, func(s *session.Session) bool {
		return client.IsPortal(s.Client) && p.macs.Matches(r.PostForm.Get("confirm"), "sign out at home", s.SessionID)
	})
	if i < 0 {
		return problem.Forbidden("signed_out", "this browser is no longer signed in, so nothing was ended; sign in and try again")
	}
	var endings []session.Ending
	for _, s := range sessions {
		if s.Organization == sessions[i].Organization {
			endings = append(endings, session.Ending{SignIn: s.SignIn})
		}
	}
	if r.PostForm.Has("everywhere") {
		err = p.sessions.EndPerson(ctx, sessions[i].Person())
	}
	if err == nil {
		err = p.sessions.LogOut(ctx, endings...)
	}
	if err == nil {
		redirect(w, r, p.homeURL(sessions[i].Account.Organization))
	}
	return err
}

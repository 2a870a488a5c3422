package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/muster-idp/muster/test/testenv"

	"golang.org/x/sync/errgroup"
)

const (
	// signedIn is how many browsers have a session. The peer's store keeps only a thousand records of all kinds.
	signedIn      = 64
	guardedOrigin = "https://wiki.example.com"
	// checksPerLogin makes a round of checks long enough for the clock in /proc.
	checksPerLogin = 5
)

func (r *run) withinSession() {
	s := r.newServerOf(organizationConfig, "RS256", "")
	r.hire(s, smallGroup)
	r.checkForProxy("SQLite", s, r.singleSignOn(s, r.newPeer()))

	s = r.newServerOf(organizationConfig, "RS256", r.sharedStorage(testenv.StartPostgres(r)))
	r.hire(s, smallGroup)
	r.checkForProxy("PostgreSQL", s, r.secondVisit(s.at("first")).cookies)
}

// secondVisit signs some browsers in at one application, and returns the provider as they meet it at another for the first time.
func (r *run) secondVisit(first provider) *provider {
	issuer, err := url.Parse(first.issuer)
	r.check(err)
	second, approve := first, first.approve
	second.app.ClientID, second.cookies = "second", make([][]*http.Cookie, signedIn)
	second.approve = func(_ *login, callback string) (string, error) { return callback, nil }
	first.approve = func(v *login, page string) (string, error) {
		callback, err := approve(v, page)
		second.cookies[v.number] = v.browser.Jar.Cookies(issuer)
		return callback, err
	}
	for i := range signedIn {
		r.check(first.signIn(r.ctx, i))
	}
	return &second
}

func (p provider) at(clientID string) provider {
	p.app.ClientID = clientID
	return p
}

// singleSignOn returns the cookies of the browsers that it has signed in.
func (r *run) singleSignOn(s *server, peer *provider) [][]*http.Cookie {
	first := s.at("first")
	second := r.secondVisit(first)
	cpu := r.cpuInTurns(&first, second, r.secondVisit(*peer))
	own, theirs := cpu[1], cpu[2]
	show("a witness login that opens the session", duration(cpu[0]))
	show("oidc-provider: its session's answer", duration(theirs))
	show("Muster: the same, at a new application", duration(own), fmt.Sprintf("%.2f of the peer", ratio(own, theirs)), verdict(ratio(own, theirs) <= 0.8, "0.8"))
	return second.cookies
}

// checkForProxy measures forward auth's answer for a member, over connections that are kept open.
func (r *run) checkForProxy(engine string, s *server, sessions [][]*http.Cookie) {
	ask := func(ctx context.Context, uri, cookie string, status int) (header http.Header, err error) {
		header, _, err = s.newLogin(ctx, 0).get(s.issuer+"/forward-auth/guarded", http.Header{
			"X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {strings.TrimPrefix(guardedOrigin, "https://")}, "X-Forwarded-Uri": {uri},
			"X-Forwarded-Method": {"GET"}, "Sec-Fetch-Mode": {"navigate"}, "Cookie": {cookie},
		}, status)
		return header, err
	}
	cookieIn := func(h http.Header) string { return strings.Split(h.Get("Set-Cookie"), ";")[0] }
	browsers, passes := s.provider, make([]string, len(sessions))
	browsers.cookies = sessions
	for i := range passes {
		sent, err := ask(r.ctx, "/", "", http.StatusFound)
		r.check(err)
		callback, err := browsers.newLogin(r.ctx, i).redirect(sent.Get("Location"))
		r.check(err)
		back, err := ask(r.ctx, strings.TrimPrefix(callback, guardedOrigin), cookieIn(sent), http.StatusFound)
		r.check(err)
		passes[i] = cookieIn(back)
	}
	cpu, n := make([]time.Duration, 1+rounds), checksPerLogin*r.logins
	for round := range cpu {
		before := r.cpuTime(s.pid)
		workers, ctx := errgroup.WithContext(r.ctx)
		workers.SetLimit(r.concurrency)
		for i := range n {
			workers.Go(func() error {
				_, err := ask(ctx, "/page", passes[i%len(passes)], http.StatusOK)
				return err
			})
		}
		r.check(workers.Wait())
		cpu[round] = (r.cpuTime(s.pid) - before) / time.Duration(n)
	}
	took := percentile(cpu[1:], 50)
	show("a proxy's check of a member, on "+engine, duration(took), inTime(took, 200*time.Microsecond))
}

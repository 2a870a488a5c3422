// Package flow orders the steps of a browser's sign-in and logout, which reach across
// attempts, sessions and tokens.
//
// A handler passes Browser its session cookies, and sets or clears cookies as the
// result says. Resume serves an authorization request, Finish an approved attempt, and Logout a logout.
package flow

import (
	"context"
	"errors"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/oidc/token"
	"github.com/muster-idp/muster/internal/problem"
)

// Browser does what a person's browser asks of attempts, sessions and tokens together.
type Browser struct {
	Clients  *client.Registry
	Gate     *signin.Gate
	Attempts *attempt.Service
	Sessions *session.Store
	Tokens   *token.Service
	MACs     sealed.MACs
}

// Resumed is what came of asking a browser's sessions.
type Resumed struct {
	Code       string           // empty if the person must be asked
	Cookie     session.Cookie   // for the browser, if a session began at the client
	Spent      []session.Cookie // those of its cookies that have no session left
	LacksGroup bool             // the browser is signed in to the organisation as someone whom the client does not accept
}

// Resume answers a request from the sessions of a browser's cookies at the client and with its
// organisation. If the person must be asked and the request forbids that, it returns login_required.
func (b *Browser) Resume(ctx context.Context, c *client.Client, req request.Request, cookies []session.Cookie) (r Resumed, err error) {
	sessions, spent, err := b.Sessions.Find(ctx, cookies)
	if err != nil {
		return r, err
	}
	portal, parent, sessions, err := b.sharedSession(ctx, c, sessions)
	if err != nil {
		return r, err
	}
	own, err := b.Sessions.Current(ctx, c, sessions)
	if err != nil {
		return r, err
	}
	var s *session.Session
	if parent != nil {
		s, err = b.fromOrganization(ctx, c, portal, req, parent, own, sessions, &r)
	}
	if err == nil && s == nil {
		s, err = b.Sessions.Usable(ctx, c, req, own)
	}
	switch {
	case err != nil:
	case s != nil:
		if r.Code, err = b.Tokens.NewCode(ctx, c, req, s); r.Cookie != "" {
			r.Spent = spent
		}
	case req.Silent():
		err = problem.Invalid("login_required", "this browser has no session that meets the request")
	}
	return r, err
}

// Finished is what came of an attempt that is now gone.
type Finished struct {
	Cookie session.Cookie   // for the browser, if a session began
	Spent  []session.Cookie // those of its cookies that have no session left
	// OrganizationCookie is for the browser too, if a session began with the client's organisation.
	OrganizationCookie session.Cookie
	Code               string // empty after a sign-in at a portal
	Failure            error  // why there is no code; only the application can try again, so it must be told
}

// Finish turns an approved attempt into a code and a session, beside or in place of those of
// the browser's cookies. browser is what to call it on the person's own page. An error means
// that this call did not use the attempt up.
func (b *Browser) Finish(ctx context.Context, a attempt.Loaded, cookies []session.Cookie, browser string) (f Finished, err error) {
	earlier, spent, err := b.Sessions.Find(ctx, cookies)
	if err != nil {
		return f, err
	}
	f.Spent = spent
	if f.Failure = b.checkApproval(ctx, a); f.Failure != nil && !errors.Is(f.Failure, errOvertaken) {
		return f, f.Failure
	}
	if err := b.Attempts.Close(ctx, a); err != nil || f.Failure != nil {
		return f, err
	}
	if a.Request.Hint != "" && a.Request.Hint != a.Approved.Subject {
		f.Failure = problem.Invalid("login_required", "the person who signed in is not the one that id_token_hint names")
		return f, nil
	}
	s := &session.Session{SignIn: *a.Approved, Shown: request.Disclosures(a.Client, a.Request.Scopes), Roots: a.Roots}
	if f.Failure = b.start(ctx, a, s, earlier, browser, &f); f.Failure == nil && !client.IsPortal(a.Client.ID) {
		f.Code, f.Failure = b.Tokens.NewCode(ctx, a.Client, a.Request, s)
	}
	return f, nil
}

package flow

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/attempt"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/session"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/problem"
)

var errOvertaken = problem.Invalid("login_required", "the person has signed out, or their access has changed, since they approved this sign-in")

// checkApproval refuses an approval at an organisation's application if something has happened since that would have ended its session.
func (b *Browser) checkApproval(ctx context.Context, a attempt.Loaded) error {
	if a.Approved.Organization == "" {
		return nil
	} else if err := b.Gate.Check(ctx, a.Client, a.Approved); signin.IsInvalidGrant(err) {
		return errOvertaken
	} else if err != nil {
		return err
	}
	return b.checkSignOut(ctx, a)
}

func (b *Browser) checkSignOut(ctx context.Context, a attempt.Loaded) error {
	if mark, err := b.Sessions.LastSignOut(ctx, a.Approved.Person()); err != nil || mark == "" || mark == a.SignOut {
		return err
	}
	return errOvertaken
}

// start stores the sessions of an approved attempt, and gives f their cookies.
func (b *Browser) start(ctx context.Context, a attempt.Loaded, s *session.Session, earlier []*session.Session, browser string, f *Finished) (err error) {
	if s.Guest != nil {
		if err := b.Sessions.StartApart(ctx, a.Client, &s.SignIn); err != nil {
			return err
		}
		return b.endIfOvertaken(ctx, a, s)
	}
	if earlier, err = b.replaceOthers(ctx, &session.Session{SignIn: s.SignIn, Signer: a.Signer}, earlier); err != nil {
		return err
	} else if s.Account == nil {
		f.Cookie, err = b.Sessions.Start(ctx, a.Client, s, earlier)
		return err
	}
	portal, err := b.Clients.GetOrPortal(ctx, client.PortalID(s.Organization))
	if err != nil {
		return err
	}
	begun := s
	if a.Signer == "" {
		f.Cookie, err = b.startBeside(ctx, a.Client, portal, s, earlier)
	} else {
		begun = &session.Session{SignIn: b.Gate.AtPortal(portal, &s.SignIn), Signer: a.Signer, Browser: browser}
		if f.OrganizationCookie, err = b.Sessions.Start(ctx, portal, begun, earlier); err == nil {
			err = b.Sessions.Gather(ctx, begun, earlier)
		}
		if err == nil && a.Client.ID != portal.ID {
			f.Cookie, err = b.Sessions.StartWithin(ctx, a.Client, s, begun, earlier)
		}
	}
	if err != nil {
		return err
	}
	return b.endIfOvertaken(ctx, a, begun)
}

// endIfOvertaken follows the start of a session. A logout leaves its mark before it looks for sessions, so one of the two sees the other.
func (b *Browser) endIfOvertaken(ctx context.Context, a attempt.Loaded, begun *session.Session) error {
	err := b.checkSignOut(ctx, a)
	if errors.Is(err, errOvertaken) {
		err = cmp.Or(b.Sessions.End(ctx, session.Ending{SignIn: begun.SignIn}), err)
	}
	return err
}

// startBeside stores a sign-in that opens no session with the organisation. It is logged out with one that the browser has.
func (b *Browser) startBeside(ctx context.Context, c, portal *client.Client, s *session.Session, earlier []*session.Session) (session.Cookie, error) {
	parent, err := b.Sessions.Current(ctx, portal, earlier)
	if err != nil {
		return "", err
	} else if parent != nil {
		s.Parent = parent.SessionID
	}
	return b.Sessions.Start(ctx, c, s, earlier)
}

// replaceOthers ends what a browser has of an organisation, if any of it is plainly not the newcomer's, and returns
// the sessions that are left. Those that name nobody go too: they are more likely the last person's than the next one's.
func (b *Browser) replaceOthers(ctx context.Context, newcomer *session.Session, sessions []*session.Session) (kept []*session.Session, err error) {
	here := func(s *session.Session) bool { return s.Organization != "" && s.Organization == newcomer.Organization }
	if !slices.ContainsFunc(sessions, func(s *session.Session) bool { return here(s) && b.differ(s, newcomer) }) {
		return sessions, nil
	}
	var replaced []session.Ending
	for _, s := range sessions {
		if here(s) && (s.Account == nil || s.Person() != newcomer.Person()) {
			replaced = append(replaced, session.Ending{SignIn: s.SignIn})
		} else {
			kept = append(kept, s)
		}
	}
	return kept, b.Sessions.End(ctx, replaced...)
}

// differ reports whether two sessions in one organisation are known to be two people's.
func (b *Browser) differ(x, y *session.Session) bool {
	if x.Account != nil && y.Account != nil {
		return x.Account.ID != y.Account.ID
	} else if x.DID() == "" {
		x, y = y, x
	}
	switch {
	case x.DID() == "":
		return false
	case y.SubjectType == client.SubjectPairwise:
		return y.Subject != b.Gate.PairwiseSubject(y.Client, x.DID())
	}
	return y.DID() != "" && y.DID() != x.DID()
}

// sharedSession is WithOrganization for a client that such a session can answer, and also returns the sessions that are left.
// Tabs that finished at once did not see each other's cookies, so what they would have done is done here.
func (b *Browser) sharedSession(ctx context.Context, c *client.Client, sessions []*session.Session) (portal *client.Client, parent *session.Session, left []*session.Session, err error) {
	if c.SharesSession() {
		portal, parent, err = b.WithOrganization(ctx, c.Organization, sessions)
	}
	if err != nil || parent == nil {
		return nil, nil, sessions, err
	}
	if left, err = b.replaceOthers(ctx, parent, sessions); err == nil {
		err = b.Sessions.Gather(ctx, parent, left)
	}
	return portal, parent, left, err
}

// WithOrganization returns an organisation's portal, and the session there among a browser's, or nil if it has none that answers.
func (b *Browser) WithOrganization(ctx context.Context, organization string, sessions []*session.Session) (*client.Client, *session.Session, error) {
	id := client.PortalID(organization)
	if !slices.ContainsFunc(sessions, func(s *session.Session) bool { return s.Client == id }) {
		return nil, nil, nil
	}
	portal, err := b.Clients.GetOrPortal(ctx, id)
	if problem.Is(err, client.CodeUnknown) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	s, err := b.Sessions.Current(ctx, portal, sessions)
	if err != nil || s == nil || b.Sessions.Expired(s) {
		return nil, nil, err
	}
	return portal, s, nil
}

// fromOrganization returns the session at a client that the browser's session with its organisation
// gives for a request, or nil. own is the one that the browser has at the client already, if any.
func (b *Browser) fromOrganization(ctx context.Context, c, portal *client.Client, req request.Request, parent, own *session.Session, sessions []*session.Session, r *Resumed) (*session.Session, error) {
	signIn, err := b.Gate.AdmitAgain(ctx, c, portal, &parent.SignIn, parent.Signer, req.Group)
	if _, refused := problem.As(err); refused {
		return nil, nil
	} else if err != nil || signIn == nil {
		r.LacksGroup = true
		return nil, err
	}
	s := &session.Session{SignIn: *signIn, Shown: request.AllDisclosures(c), Expires: parent.Expires}
	switch {
	case !b.Sessions.Meets(c, req, s):
		return nil, nil
	case own == nil || b.Sessions.Expired(own):
	case own.Subject == s.Subject && own.Account == nil && b.Sessions.Meets(c, req, own):
		return nil, nil // they chose that sign-in here, with a proof that says less
	case own.AuthTime >= s.AuthTime && b.Sessions.Same(own.SignIn, s.SignIn) && b.Sessions.Meets(c, req, own):
		own.Membership = s.Membership // its root may be newer
		return own, nil
	}
	if r.Cookie, err = b.Sessions.StartWithin(ctx, c, s, parent, sessions); signin.IsInvalidGrant(err) {
		return nil, nil
	}
	return s, err
}

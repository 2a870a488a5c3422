package session

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/request"
	"github.com/muster-idp/muster/internal/oidc/signin"
)

// Start stores a browser's new sign-in, and returns the cookie for it. earlier is what Find
// gave for that browser. Another person's sessions at the client end. The same person's go on,
// and if one of them is by the same membership and has not expired, s continues it under its sid.
func (st *Store) Start(ctx context.Context, c *client.Client, s *Session, earlier []*Session) (Cookie, error) {
	own, err := st.replaceOthers(ctx, c, s.Subject, earlier)
	if err != nil {
		return "", err
	}
	s.Expires = cmp.Or(s.Expires, st.Now().Add(st.Lifetime).Unix())
	handle := rand.Text() // never one that somebody else could have planted
	for _, e := range own {
		switch err := st.Check(ctx, c, &e.SignIn, ""); {
		case signin.IsInvalidGrant(err):
			continue
		case err != nil:
			return "", err
		case e.cookie == "": // from the cache
			continue
		}
		handle = e.cookie.Handle()
		if cookie, err := st.renew(ctx, c, s, e); err != nil || cookie != "" {
			return cookie, err
		}
	}
	st.giveCookie(s, handle)
	return s.cookie, st.insert(ctx, c, s)
}

// StartWithin is Start for a sign-in that belongs to a session with the client's organisation, and lasts no longer.
func (st *Store) StartWithin(ctx context.Context, c *client.Client, s, parent *Session, earlier []*Session) (Cookie, error) {
	s.Parent, s.Expires, s.Shown = parent.SessionID, parent.Expires, request.AllDisclosures(c)
	cookie, err := st.Start(ctx, c, s, earlier)
	if err != nil {
		return "", err
	}
	// End looks for children after the parent has gone, so one of the two sees the other.
	if err = st.Live(ctx, &parent.SignIn, false); signin.IsInvalidGrant(err) {
		err = cmp.Or(st.End(ctx, Ending{SignIn: s.SignIn}), err)
	}
	return cookie, err
}

// renew has s continue an earlier session, and returns "" if it cannot.
func (st *Store) renew(ctx context.Context, c *client.Client, s, earlier *Session) (Cookie, error) {
	next := *s
	next.SessionID = earlier.SessionID
	if st.Expired(earlier) || !st.Same(s.SignIn, earlier.SignIn) {
		return "", nil
	}
	next.Shown = slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.Shown, earlier.Shown))))
	st.giveCookie(&next, earlier.cookie.Handle())
	if live, err := st.update(ctx, c, &next); err != nil || !live {
		return "", err
	}
	*s = next
	return s.cookie, nil
}

func (st *Store) giveCookie(s *Session, handle string) {
	s.cookie = newCookie(handle)
	s.Proof = st.macs.Text("session proof", string(s.cookie))
}

// replaceOthers ends those of a browser's sessions at a client that are not the subject's, and returns those that are.
func (st *Store) replaceOthers(ctx context.Context, c *client.Client, subject string, sessions []*Session) (own []*Session, err error) {
	var replaced []Ending
	for _, s := range sessions {
		switch {
		case s.Client != c.ID:
		case s.Subject == subject:
			own = append(own, s)
		default:
			replaced = append(replaced, Ending{SignIn: s.SignIn})
		}
	}
	return own, st.End(ctx, replaced...)
}

// StartApart stores the sign-in of a device or a guest, which has no cookie and answers no later request.
func (st *Store) StartApart(ctx context.Context, c *client.Client, s *signin.SignIn) error {
	return st.insert(ctx, c, &Session{SignIn: *s})
}

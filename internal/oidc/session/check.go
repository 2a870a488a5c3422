package session

import (
	"cmp"
	"context"
	"errors"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/db"
)

var errEnded = signin.InvalidGrant("its session has ended")

// Live returns invalid_grant if a sign-in's session has ended. stored says that the sign-in
// is a stored grant's: only that says who holds a session from the first release.
func (st *Store) Live(ctx context.Context, s *signin.SignIn, stored bool) error {
	holder := st.holder(s)
	other := holder
	if stored {
		other = ""
	}
	err := st.DB.QueryRow(ctx, `SELECT 1 FROM oidc_sessions WHERE id = $1 AND holder IN ($2, $3)`, s.SessionID, holder, other).Scan(new(int64))
	if errors.Is(err, db.ErrNoRows) {
		return errEnded
	}
	return err
}

// Hold is Live, and keeps the session from ending before tx does. So End finds whatever tx adds to it.
func (st *Store) Hold(ctx context.Context, tx *db.Tx, s *signin.SignIn) error {
	n, err := tx.Exec(ctx, `UPDATE oidc_sessions SET holder = holder WHERE id = $1 AND holder = $2`, s.SessionID, st.holder(s))
	if err == nil && n == 0 {
		return errEnded
	}
	return err
}

// Check is Gate.Check, and ends the session of a sign-in that the gate refuses, so that no later
// change brings it back. grantID names the stored grant that carries the sign-in, if one does.
func (st *Store) Check(ctx context.Context, c *client.Client, s *signin.SignIn, grantID string) error {
	err := st.Gate.Check(ctx, c, s)
	if !signin.IsInvalidGrant(err) || s.Client != c.ID {
		return err
	} else if behind, fault := st.Clients.Behind(ctx); fault != nil || behind { // a newer config file may allow it
		return cmp.Or(fault, err)
	}
	return cmp.Or(st.End(ctx, Ending{SignIn: *s, Grant: grantID, refused: true}), err)
}

// CheckAPI returns the API that has a resource, or invalid_grant if a client may no longer
// call it, or the sign-in by which it knows the person no longer holds there.
func (st *Store) CheckAPI(ctx context.Context, c *client.Client, resource string, atAPI *signin.SignIn) (*client.Client, error) {
	api, err := st.Clients.API(ctx, resource)
	if err != nil {
		return nil, err
	} else if api == nil || atAPI.Guest == nil && !c.MayCall(api) {
		return nil, signin.InvalidGrant("the client may no longer call this resource")
	}
	return api, st.Gate.Check(ctx, api, atAPI)
}

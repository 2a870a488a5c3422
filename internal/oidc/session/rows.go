package session

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/oidc/signin"
)

func sessionLabel(id string) string { return "session " + id }

// GrantLabel is the label under which a stored grant is sealed. It opens as the grant's SignIn.
func GrantLabel(id string) string { return "grant " + id }

func (s *Session) label() string {
	if s.blind {
		return sessionLabel(s.SessionID) + " " + s.cookie.Handle()
	}
	return sessionLabel(s.SessionID)
}

func (st *Store) unseal(label string, sealed []byte, into any) error {
	plain, err := st.Keyring.Unseal(label, sealed)
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, into)
}

func (st *Store) handleHash(cookie Cookie) string {
	return st.macs.Text("session handle", cookie.Handle())
}

// holder sums up what stays the same throughout a session. A token counts only if its own
// sign-in gives the stored value, so the master key and one session forge no other person's token.
func (st *Store) holder(s *signin.SignIn) string {
	var m proof.Proved
	if s.Membership != nil {
		m = *s.Membership
	}
	who := fmt.Sprintf("%q %q %q %q %t %t %d %d", s.Client, s.Subject, m.Group.Client, m.Group.Purpose, m.ZK, m.External, m.Row, m.Tag)
	if s.Account != nil {
		who += " " + s.Account.ID
	}
	if s.Guest != nil {
		who += " for " + s.Guest.ID
	}
	return st.macs.Text("session holder", s.SessionID, who)
}

// staysBlind reports whether a client's sessions are hidden from whoever has the database and its secret.
// An anonymous one is, unless a removal must be told to the client.
func staysBlind(c *client.Client) bool {
	return c.SubjectType == client.SubjectAnonymous && c.BackchannelLogoutURI == ""
}

// row returns a session's columns in the table's order. A blind one names no
// client or group, and only its browser's cookie opens the rest.
func (st *Store) row(c *client.Client, s *Session) ([]any, error) {
	s.blind = staysBlind(c)
	plain, err := json.Marshal(s)
	var handle, clientID string
	var g group.Group
	if s.cookie != "" {
		handle = st.handleHash(s.cookie)
	} else if s.blind {
		plain = nil // a device has no cookie
	}
	if !s.blind {
		clientID = c.ID
		if s.Membership != nil {
			g = s.Membership.Group
		}
	}
	keep := st.Lifetime + st.TokenTail
	if c.BackchannelLogoutURI != "" {
		keep = max(keep, st.NoticeLifetime)
	}
	// To the hour, so that the time does not pair one browser's sign-ins at two clients.
	forget := st.Now().Add(keep + time.Hour).Truncate(time.Hour).Unix()
	return []any{s.SessionID, handle, st.holder(&s.SignIn), clientID, g.Client, g.Purpose, forget, st.Keyring.Seal(s.label(), plain),
		OrNull(s.Person()), OrNull(s.Parent)}, err
}

// OrNull keeps an empty text out of an index.
func OrNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

func (st *Store) insert(ctx context.Context, c *client.Client, s *Session) error {
	row, err := st.row(c, s)
	if err != nil {
		return err
	}
	// A session that a power cut loses has merely ended, unless a client must be told of that.
	exec := st.DB.ExecUnsynced
	if c.BackchannelLogoutURI != "" {
		exec = st.DB.Exec
	}
	_, err = exec(ctx, `INSERT INTO oidc_sessions (id, handle, holder, client_id, group_client, group_purpose, expires_at, sealed, person, parent)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`, row...)
	return err
}

// update reports false, and stores nothing, if the session has ended or is another holder's.
func (st *Store) update(ctx context.Context, c *client.Client, s *Session) (bool, error) {
	row, err := st.row(c, s)
	if err != nil {
		return false, err
	}
	n, err := st.DB.Exec(ctx, `UPDATE oidc_sessions SET handle = $2, client_id = $4, group_client = $5, group_purpose = $6, expires_at = $7, sealed = $8,
		person = $9, parent = $10 WHERE id = $1 AND holder = $3`, row...)
	return n == 1, err
}

// ForgetExpired forgets the sessions of which nothing can be used any more. One that has a grant is kept as long as that.
func (st *Store) ForgetExpired(ctx context.Context) error {
	const (
		batch  = 1000 // so that the writer is never held for long
		grants = `FROM oidc_grants WHERE session_id = oidc_sessions.id AND oidc_grants.expires_at >= $1`
		due    = `expires_at < $1 AND id IN (SELECT id FROM oidc_sessions WHERE expires_at < $1 ORDER BY expires_at LIMIT $2)`
	)
	for {
		before := st.Now().Add(-st.TokenTail).Unix()
		kept, err := st.DB.Exec(ctx, `UPDATE oidc_sessions SET expires_at = (SELECT max(oidc_grants.expires_at) `+grants+`)
			WHERE `+due+` AND EXISTS (SELECT 1 `+grants+`)`, before, batch)
		if err != nil {
			return err
		}
		gone, err := st.DB.Exec(ctx, `DELETE FROM oidc_sessions WHERE `+due+` AND NOT EXISTS (SELECT 1 `+grants+`)`, before, batch)
		if err != nil || kept+gone < batch {
			return err
		}
	}
}

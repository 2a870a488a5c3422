package session

import (
	"cmp"
	"context"
	"math"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/oidc/signin"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Sweep ends the sessions and grants that the gate has come to refuse, without waiting for their
// next use, which would fail in any case. So a client hears of a removal at once, and what
// stricter settings have ended stays ended when they are relaxed. Replicas may call it at once.
func (st *Store) Sweep(ctx context.Context) error {
	if behind, err := st.Clients.Behind(ctx); err != nil || behind { // it is for those with the newer config file
		return err
	}
	// The groups are read first: a back channel that is added in between counts as changed settings.
	epochs, err := st.changedGroups(ctx)
	if err != nil {
		return err
	}
	clients, err := st.Clients.List(ctx)
	if err != nil {
		return err
	}
	for _, c := range clients {
		if err := st.sweepRemovals(ctx, c, epochs); err != nil {
			return err
		}
	}
	for g, epoch := range epochs {
		if err := st.markGroup(ctx, g, epoch); err != nil {
			return err
		}
	}
	settings, gone, err := st.changedClients(ctx, clients)
	if err != nil {
		return err
	}
	for _, id := range gone {
		if err := st.sweepDeleted(ctx, id); err != nil {
			return err
		}
	}
	for c, digest := range settings {
		if err := st.sweepClient(ctx, c); err != nil {
			return err
		}
		if err := st.markClient(ctx, c, digest); err != nil {
			return err
		}
	}
	return nil
}

// sweepRemovals checks what a client with a back channel has by the groups that someone may have left.
func (st *Store) sweepRemovals(ctx context.Context, c *client.Client, changed map[group.Group]int64) error {
	if c.BackchannelLogoutURI == "" {
		return nil
	}
	for g := range changed {
		if c.KnowsPeople() && g.Client == c.Organization { // whichever group let them in, it was told of the others
			return st.sweepClient(ctx, c)
		} else if c.Accepts(g.NameFor(c.Owner())) {
			if err := st.sweepGroup(ctx, c, g); err != nil {
				return err
			}
		}
	}
	return nil
}

// sweepDeleted ends all that a deleted client had. One that has left the config file may come back, and is told then.
func (st *Store) sweepDeleted(ctx context.Context, id string) error {
	if deleted, err := client.WasDeleted(ctx, st.DB, id); err != nil || !deleted {
		return err
	} else if err := st.sweepClient(ctx, &client.Client{ID: id, Registration: math.MaxInt64}); err != nil {
		return err
	} else if err := st.Notices.Drop(ctx, id); err != nil {
		return err
	}
	_, err := st.DB.Exec(ctx, `DELETE FROM oidc_client_sweeps WHERE client_id = $1`, id)
	return err
}

func (st *Store) sweepClient(ctx context.Context, c *client.Client) error {
	var groups []group.Group
	err := db.Each(ctx, st.DB, `SELECT group_client, group_purpose FROM oidc_sessions WHERE client_id = $1
		UNION SELECT group_client, group_purpose FROM oidc_grants WHERE client_id = $1`, []any{c.ID}, func(row db.Row) error {
		var g group.Group
		err := row.Scan(&g.Client, &g.Purpose)
		groups = append(groups, g)
		return err
	})
	for i := 0; err == nil && i < len(groups); i++ {
		err = st.sweepGroup(ctx, c, groups[i])
	}
	return err
}

// sweepGroup checks a client's sessions by one group, and then the grants, which may have outlived theirs.
func (st *Store) sweepGroup(ctx context.Context, c *client.Client, g group.Group) error {
	if err := st.sweepTable(ctx, c, g, false); err != nil {
		return err
	}
	return st.sweepTable(ctx, c, g, true)
}

// A sweptRow is what a sweep reads of a session or a stored grant.
type sweptRow struct {
	signin.SignIn
	Resource string         `json:"resource"`
	AtAPI    *signin.SignIn `json:"at_api"`

	grant string
}

// sweepAtAPI ends a grant that its API would refuse. The session goes on, since the client itself still takes it.
func (st *Store) sweepAtAPI(ctx context.Context, c *client.Client, s *sweptRow) error {
	if s.Resource == "" {
		return nil
	}
	_, err := st.CheckAPI(ctx, c, s.Resource, cmp.Or(s.AtAPI, &s.SignIn))
	if signin.IsInvalidGrant(err) {
		_, err = st.DB.Exec(ctx, `DELETE FROM oidc_grants WHERE id = $1`, s.grant)
	}
	return err
}

func (st *Store) sweepTable(ctx context.Context, c *client.Client, g group.Group, grants bool) error {
	const batch = 500
	table, label := "oidc_sessions", sessionLabel
	if grants {
		table, label = "oidc_grants", GrantLabel
	}
	for last := ""; ; {
		var found []*sweptRow
		var refused []Ending
		err := db.Each(ctx, st.DB, `SELECT id, sealed FROM `+table+` WHERE client_id = $1 AND group_client = $2 AND group_purpose = $3 AND id > $4 ORDER BY id LIMIT $5`,
			[]any{c.ID, g.Client, g.Purpose, last, batch}, func(row db.Row) error {
				var sealed []byte
				if err := row.Scan(&last, &sealed); err != nil {
					return err
				}
				s := &sweptRow{}
				if grants {
					s.grant = last
				}
				found = append(found, s)
				return st.unseal(label(last), sealed, s)
			})
		if err != nil {
			return err
		}
		for _, s := range found {
			if err := st.Gate.Check(ctx, c, &s.SignIn); signin.IsInvalidGrant(err) {
				refused = append(refused, Ending{SignIn: s.SignIn, Grant: s.grant, refused: true})
			} else if err != nil {
				return err
			} else if err := st.sweepAtAPI(ctx, c, s); err != nil {
				return err
			}
		}
		if err := st.End(ctx, refused...); err != nil || len(found) < batch {
			return err
		}
	}
}

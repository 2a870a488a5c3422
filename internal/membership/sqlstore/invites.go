package sqlstore

import (
	"context"
	"time"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// inviteQuery has "+ 0" to keep a planner from walking the invites of every group.
const inviteQuery = `SELECT i.public_key, g.client, g.purpose, i.number, i.uses, i.used, i.created_at, i.expires_at, i.revoked, i.orphaned, i.profile_hash,
	(SELECT profile FROM membership_staged WHERE hash = i.profile_hash AND client = g.client), i.person, i.replaces
	FROM membership_invites i JOIN membership_groups g ON g.num = i.grp + 0`

func scanInvite(row db.Row) (*group.Invite, error) {
	inv := &group.Invite{}
	var key, profile, person, replaces []byte
	var created, expires int64
	err := row.Scan(&key, &inv.Client, &inv.Purpose, &inv.Number, &inv.Uses, &inv.Used, &created, &expires, &inv.Revoked, &inv.Orphaned, &inv.ProfileHash, &profile,
		&person, &replaces)
	copy(inv.Key[:], key)
	copy(inv.Person[:], person)
	inv.Replaces = optionalLeaf(replaces)
	inv.CreatedAt, inv.ExpiresAt, inv.Profile = unixTime(created), unixTime(expires), group.SaltedProfile(profile).Profile()
	return inv, err
}

// Invite looks among the invites of every client, because a link holds only the key.
func (s *Store) Invite(ctx context.Context, key rules.Key) (*group.Invite, error) {
	inv, err := scanInvite(s.q.QueryRow(ctx, inviteQuery+` WHERE i.public_key = $1`, key[:]))
	if ok, err := db.Found(err); !ok {
		return nil, err
	}
	return inv, nil
}

// InvitesByKey returns those of the keys that some invite has had.
func (s *Store) InvitesByKey(ctx context.Context, keys []rules.Key) (map[rules.Key]*group.Invite, error) {
	invites := map[rules.Key]*group.Invite{}
	return invites, s.inBatches(ctx, inviteQuery+` WHERE i.public_key IN`, nil, len(keys), func(i int) any { return keys[i][:] }, func(row db.Row) error {
		inv, err := scanInvite(row)
		invites[inv.Key] = inv
		return err
	})
}

// Invites returns those whose number is below before, newest first.
func (s *Store) Invites(ctx context.Context, g *group.State, before int64, limit int) ([]*group.Invite, error) {
	invites := []*group.Invite{}
	err := db.Each(ctx, s.q, inviteQuery+` WHERE i.grp = $1 AND i.number < $2 ORDER BY i.number DESC LIMIT $3`,
		[]any{g.Num, before, limit}, func(row db.Row) error {
			inv, err := scanInvite(row)
			invites = append(invites, inv)
			return err
		})
	return invites, err
}

// AddInvite implements group.Store.
func (s *Store) AddInvite(ctx context.Context, g *group.State, inv *group.Invite) error {
	// For max, PostgreSQL may read them all.
	if err := s.q.QueryRow(ctx, `SELECT coalesce((SELECT number FROM membership_invites WHERE grp = $1 ORDER BY number DESC LIMIT 1), 0) + 1`,
		g.Num).Scan(&inv.Number); err != nil {
		return err
	}
	var person any
	if !inv.Person.IsZero() {
		person = inv.Person[:]
	}
	err := s.exec(ctx, `INSERT INTO membership_invites (public_key, grp, number, uses, used, created_at, expires_at, revoked, profile_hash, maker, person, replaces)
		VALUES ($1, $2, $3, $4, 0, $5, $6, 0, $7, $8, $9, $10)`,
		inv.Key[:], g.Num, inv.Number, inv.Uses, inv.CreatedAt.Unix(), inv.ExpiresAt.Unix(), inv.ProfileHash, inv.Maker[:], person, leafOrNull(inv.Replaces))
	if db.IsUnique(err) {
		return group.ErrInviteExists
	} else if err != nil || inv.MailNonce == "" || s.post.Replaying {
		return err
	}
	return s.mailLink(ctx, inv)
}

// SaveInvite implements group.Store.
func (s *Store) SaveInvite(ctx context.Context, inv *group.Invite) error {
	if inv.Revoked && inv.ProfileHash != "" {
		if err := s.unstage(ctx, inv.Group, inv.Key[:]); err != nil {
			return err
		}
	}
	return s.exec(ctx, `UPDATE membership_invites SET used = $1, revoked = $2 WHERE public_key = $3`, inv.Used, flag(inv.Revoked), inv.Key[:])
}

// HasOpenInvite implements group.Store.
func (s *Store) HasOpenInvite(ctx context.Context, g *group.State, now time.Time) (bool, error) {
	return db.Found(s.q.QueryRow(ctx, `SELECT 1 FROM membership_invites
		WHERE grp = $1 AND revoked = 0 AND orphaned = 0 AND used < uses AND expires_at > $2 LIMIT 1`, g.Num, now.Unix()).Scan(new(int)))
}

// OrphanInvites implements group.Store.
func (s *Store) OrphanInvites(ctx context.Context, makers []rules.Key) error {
	return s.inBatches(ctx, `UPDATE membership_invites SET orphaned = 1 WHERE grp IN (SELECT num FROM membership_groups WHERE client = $1) AND maker IN`,
		[]any{s.client}, len(makers), func(i int) any { return makers[i][:] }, nil)
}

// HasWideInvite reports whether an invite with many uses has let several into a group, or still can.
func (s *Store) HasWideInvite(ctx context.Context, purpose string, now time.Time) (bool, error) {
	return db.Found(s.q.QueryRow(ctx, `SELECT 1 FROM membership_invites i JOIN membership_groups g ON g.num = i.grp
		WHERE g.client = $1 AND g.purpose = $2 AND i.uses > 1 AND (i.used > 1 OR i.revoked = 0 AND i.orphaned = 0 AND i.expires_at > $3) LIMIT 1`,
		s.client, purpose, now.Unix()).Scan(new(int)))
}

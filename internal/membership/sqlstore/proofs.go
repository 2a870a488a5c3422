package sqlstore

import (
	"context"
	"database/sql"
	"time"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A sign-in reads each of these in one statement, so that it needs no snapshot.

// ProofFacts are what a proof is checked against.
type ProofFacts struct {
	Root     group.Root // its Number is 0 if the group has none with that id
	Shared   bool       // with the client that asks
	Epoch    int64
	Row, Tag int64 // of the leaf's member, or 0
}

// ForProof reads one root of a group, and a leaf's place in it, for the client that is being signed in to.
func (s *Store) ForProof(ctx context.Context, purpose, clientID, rootID string, leaf field.Element, now time.Time) (f ProofFacts, err error) {
	var r rootRow
	var current int64
	var share sql.NullInt64
	if _, err := db.Found(s.q.QueryRow(ctx, `SELECT g.epoch, g.root, s.since, coalesce(m.id, 0), coalesce(m.tag, 0), `+rootColumns+`
		FROM membership_groups g
		LEFT JOIN membership_shares s ON s.client = $1 AND s.grp = g.num
		LEFT JOIN membership_members m ON `+hasTag+` AND m.leaf = $3
		LEFT JOIN membership_roots r ON r.root_id = $4 AND r.client = g.client AND r.grp + 0 = g.num
		WHERE g.client = $5 AND g.purpose = $6`, clientID, leafTag(leaf), leaf.Bytes(), rootID, s.client, purpose).
		Scan(append([]any{&f.Epoch, &current, &share, &f.Row, &f.Tag}, r.fields()...)...)); err != nil {
		return f, err
	}
	f.Root, err = r.root(group.Group{Client: s.client, Purpose: purpose})
	f.Shared, f.Root.Status = share.Valid, r.statusAt(now.Unix(), current)
	return f, err
}

// CheckFacts are what tells whether a membership that was proved earlier still holds.
type CheckFacts struct {
	Exists                        bool  // the group
	HasRow                        bool  // the member
	Shared                        bool  // with the client that asks
	SharedSince, DroppedAt, CutAt int64 // epochs
}

// ForCheck reads a group, and a member's row in it, for the client that was signed in to.
func (s *Store) ForCheck(ctx context.Context, purpose, clientID string, row, tag int64) (f CheckFacts, err error) {
	var share, kept sql.NullInt64
	f.Exists, err = db.Found(s.q.QueryRow(ctx, `SELECT g.dropped_at, g.cut_at, s.since, m.id FROM membership_groups g
		LEFT JOIN membership_shares s ON s.client = $1 AND s.grp = g.num
		LEFT JOIN membership_members m ON m.id = $2 AND m.tag = $3
		WHERE g.client = $4 AND g.purpose = $5`, clientID, row, tag, s.client, purpose).Scan(&f.DroppedAt, &f.CutAt, &share, &kept))
	f.Shared, f.SharedSince, f.HasRow = share.Valid, share.Int64, kept.Valid
	return f, err
}

// A Place is where a group's current root holds a leaf.
type Place struct {
	Purpose, RootID string
	Epoch, Row, Tag int64
	Leaving         bool // it has been removed, and the next root will not hold it
}

// PlacesOf returns a person's place in each hosted root of the owner that holds them, in order of purpose.
// It looks only in their groups, and in those from which someone has yet to leave.
func (s *Store) PlacesOf(ctx context.Context, person *PersonRow) (places []Place, err error) {
	err = db.Each(ctx, s.q, `SELECT g.purpose, (SELECT root_id FROM membership_roots WHERE grp = g.num AND number = g.root),
		g.epoch, m.id, m.tag, m.leaving_from IS NOT NULL`+membersOfLeaf+` AND m.id - `+groupBase+` <= g.published
		AND (g.leaving > 0 OR replace($4, '/' || g.purpose || '/', '') <> $4) ORDER BY g.purpose`,
		append(s.leafArgs(person.Leaf), slashed(person.Groups...)), func(row db.Row) error {
			var p Place
			err := row.Scan(&p.Purpose, &p.RootID, &p.Epoch, &p.Row, &p.Tag, &p.Leaving)
			places = append(places, p)
			return err
		})
	return places, err
}

// ForWitness returns a group with only its current root, or nil, and a leaf's member with only its serial and slot.
func (s *Store) ForWitness(ctx context.Context, purpose string, leaf field.Element) (*group.State, group.Member, error) {
	g := &group.State{Group: group.Group{Client: s.client, Purpose: purpose}}
	var root rootRow
	var id, slot int64
	ok, err := db.Found(s.q.QueryRow(ctx, `SELECT g.num, g.published, coalesce(m.id, 0), coalesce(m.slot, 0), `+rootColumns+` FROM `+groupTables+`
		LEFT JOIN membership_members m ON `+hasTag+` AND m.leaf = $1 WHERE g.client = $3 AND g.purpose = $4`,
		leaf.Bytes(), leafTag(leaf), s.client, purpose).Scan(append([]any{&g.Num, &g.Published, &id, &slot}, root.fields()...)...))
	if !ok {
		return nil, group.Member{}, err
	}
	g.Root, err = root.root(g.Group)
	return g, group.Member{Serial: id & maxOwn, Slot: uint32(slot)}, err
}

// BucketSlots returns, in order, the first slots from one on whose leaves are in one of n buckets of a group's current root.
func (s *Store) BucketSlots(ctx context.Context, g *group.State, number, n int, from uint32, limit int) (slots []uint32, err error) {
	first, last := bucketTags(g, number, n)
	// "+ 0" keeps the planner on the index of tags.
	err = db.Each(ctx, s.q, `SELECT slot FROM membership_members WHERE tag BETWEEN $1 AND $2 AND id + 0 <= $3 AND slot + 0 >= $4 ORDER BY slot + 0 LIMIT $5`,
		[]any{first, last, rowID(g, g.Published), int64(from), limit}, func(row db.Row) error {
			var slot uint32
			err := row.Scan(&slot)
			slots = append(slots, slot)
			return err
		})
	return slots, err
}

package sqlstore

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

type memberKey struct {
	group int64
	leaf  field.Element
}

const memberColumns = `id, leaf, slot, leaving_from, invite, profile_hash`

func scanMember(row db.Row, more ...any) (m group.Member, err error) {
	var leaf, invite []byte
	var slot int64
	var leaving sql.NullInt64
	var hash sql.NullString
	if err := row.Scan(append([]any{&m.Serial, &leaf, &slot, &leaving, &invite, &hash}, more...)...); err != nil {
		return m, err
	}
	m.Serial, m.Slot, m.Leaving, m.ProfileHash = m.Serial&maxOwn, uint32(slot), leaving.Valid, hash.String
	m.Invite = optionalKey(invite)
	m.Leaf, err = field.FromBytes(leaf)
	return m, err
}

func visitMembers(visit func(group.Member)) func(db.Row) error {
	return func(row db.Row) error {
		m, err := scanMember(row)
		if err == nil {
			visit(m)
		}
		return err
	}
}

func (s *Store) remember(g *group.State, m group.Member) {
	if s.known == nil {
		s.known = map[memberKey]group.Member{}
	}
	s.known[memberKey{g.Num, m.Leaf}] = m
}

// Find implements group.Store.
func (s *Store) Find(ctx context.Context, g *group.State, leaves []field.Element) ([]group.Member, error) {
	members := make([]group.Member, len(leaves))
	if g.Serial == 0 {
		return members, nil
	}
	if s.known == nil {
		s.known = make(map[memberKey]group.Member, len(leaves))
	}
	var tags []int64
	for _, leaf := range leaves {
		if _, ok := s.known[memberKey{g.Num, leaf}]; !ok {
			s.remember(g, group.Member{Leaf: leaf})
			tags = append(tags, tagOf(g, leaf))
		}
	}
	slices.Sort(tags) // so that each page is visited once
	err := s.inBatches(ctx, `SELECT `+memberColumns+` FROM membership_members WHERE tag IN`, nil,
		len(tags), func(i int) any { return tags[i] }, visitMembers(func(m group.Member) { s.remember(g, m) }))
	for i, leaf := range leaves {
		members[i] = s.known[memberKey{g.Num, leaf}]
	}
	return members, err
}

const memberRange = `SELECT ` + memberColumns + ` FROM membership_members WHERE id > $1 AND id <= $2`

// EachMember implements group.Store.
func (s *Store) EachMember(ctx context.Context, g *group.State, visit func(group.Member)) error {
	return db.Each(ctx, s.q, memberRange, []any{rowID(g, 0), rowID(g, g.Serial)}, visitMembers(visit))
}

// EachPending implements group.Store.
func (s *Store) EachPending(ctx context.Context, g *group.State, visit func(group.Member)) error {
	if g.Leaving > 0 {
		if err := db.Each(ctx, s.q, `SELECT `+memberColumns+` FROM membership_members WHERE leaving_from = $1`,
			[]any{g.Num}, visitMembers(visit)); err != nil {
			return err
		}
	}
	var leaf sql.RawBytes
	var slot int64
	into := []any{&leaf, &slot}
	return db.Each(ctx, s.q, `SELECT leaf, slot FROM membership_members WHERE id > $1 AND id <= $2`, []any{rowID(g, g.Published), rowID(g, g.Serial)},
		func(row db.Row) error {
			if err := row.Scan(into...); err != nil {
				return err
			}
			parsed, err := field.FromBytes(leaf)
			if err == nil {
				visit(group.Member{Leaf: parsed, Slot: uint32(slot)})
			}
			return err
		})
}

// keepProfile leaves a profile in place for as long as its hash stays the same.
const keepProfile = `ON CONFLICT (id) DO UPDATE SET leaving_from = excluded.leaving_from, invite = excluded.invite, profile_hash = excluded.profile_hash,
	profile = CASE WHEN membership_members.profile_hash = excluded.profile_hash THEN membership_members.profile ELSE excluded.profile END,
	search = CASE WHEN membership_members.profile_hash = excluded.profile_hash THEN membership_members.search ELSE excluded.search END,
	clash = CASE WHEN membership_members.profile_hash = excluded.profile_hash THEN membership_members.clash ELSE excluded.clash END`

// Put implements group.Store.
func (s *Store) Put(ctx context.Context, g *group.State, members []group.Member, now time.Time) error {
	if err := s.claimProfiles(ctx, members); err != nil {
		return err
	}
	clashes, err := s.nameMembers(ctx, g, members)
	if err != nil {
		return err
	}
	var row []any
	if err := s.tx().InsertRows(ctx, `INSERT INTO membership_members (id, tag, leaf, slot, enrolled_at, leaving_from, invite, profile_hash, search, profile, clash)`,
		keepProfile, len(members), func(i int) []any {
			m := members[i]
			s.remember(g, m)
			var leavingFrom, hash, search, profile any
			if m.Leaving {
				leavingFrom = g.Num
			}
			if m.ProfileHash != "" {
				hash = m.ProfileHash
			}
			if p, ok := s.profiles[m.ProfileHash]; ok {
				search, profile = p.Salted.SearchText(), []byte(p.Salted)
			}
			row = append(row[:0], rowID(g, m.Serial), tagOf(g, m.Leaf), m.Leaf.Bytes(), int64(m.Slot), now.Unix(),
				leavingFrom, keyOrNull(m.Invite), hash, search, profile, int64(clashes[m.Leaf]))
			return row
		}); err != nil {
		return err
	}
	return s.followMembers(ctx, g, members)
}

// Move updates rows by way of inserts that all conflict, which go many to a statement.
func (s *Store) Move(ctx context.Context, g *group.State, members []group.Member) error {
	clear(s.known)
	return s.tx().InsertRows(ctx, `INSERT INTO membership_members (id, tag, leaf, slot, enrolled_at)`,
		`ON CONFLICT (id) DO UPDATE SET slot = excluded.slot`, len(members), func(i int) []any {
			m := members[i]
			return []any{rowID(g, m.Serial), tagOf(g, m.Leaf), m.Leaf.Bytes(), int64(m.Slot), 0}
		})
}

// Drop implements group.Store.
func (s *Store) Drop(ctx context.Context, g *group.State, members []group.Member) error {
	for _, m := range members {
		delete(s.known, memberKey{g.Num, m.Leaf})
	}
	if err := s.inBatches(ctx, `DELETE FROM membership_members WHERE id IN`, nil,
		len(members), func(i int) any { return rowID(g, members[i].Serial) }, nil); err != nil {
		return err
	}
	if err := s.followMembers(ctx, g, members); err != nil {
		return err
	}
	if err := s.noteExits(ctx, g, slices.DeleteFunc(slices.Clone(members), func(m group.Member) bool { return !m.Leaving })); err != nil {
		return err
	}
	return s.tx().InsertRows(ctx, `INSERT INTO membership_departures (grp, leaf)`, `ON CONFLICT DO NOTHING`,
		len(members), func(i int) []any { return []any{g.Num, members[i].Leaf.Bytes()} })
}

// Departed reports whether a leaf has ever been dropped from a group.
func (s *Store) Departed(ctx context.Context, g *group.State, leaf field.Element) (bool, error) {
	return db.Found(s.q.QueryRow(ctx, `SELECT 1 FROM membership_departures WHERE grp = $1 AND leaf = $2`, g.Num, leaf.Bytes()).Scan(new(int)))
}

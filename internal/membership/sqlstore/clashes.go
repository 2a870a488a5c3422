package sqlstore

import (
	"context"
	"maps"
	"slices"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// nameMembers reserves the names of members who are about to be put with a new
// profile, and returns each one's clash. Every profile gets in through here.
func (s *Store) nameMembers(ctx context.Context, g *group.State, members []group.Member) (map[field.Element]group.Clash, error) {
	namings := make([]Naming, 0, min(len(members), len(s.profiles)))
	renamed := map[int64]group.Profile{}
	for _, m := range members {
		var profile group.Profile
		if p, ok := s.profiles[m.ProfileHash]; ok {
			profile = p.Salted.Profile()
			namings = append(namings, Naming{Holder: m.Leaf, Profile: profile})
		}
		if before := s.known[memberKey{g.Num, m.Leaf}].ProfileHash; before != "" && before != m.ProfileHash {
			renamed[rowID(g, m.Serial)] = profile
		}
	}
	if err := s.yieldShared(ctx, renamed); err != nil {
		return nil, err
	}
	clashes, err := s.reserve(ctx, namings)
	byLeaf := map[field.Element]group.Clash{}
	for i, clash := range clashes {
		if clash != 0 {
			byLeaf[namings[i].Holder] = clash
		}
	}
	return byLeaf, err
}

// A Clashing is a member with a name that is withheld or shared.
type Clashing struct {
	Purpose string
	Listed
}

// Clashing returns up to limit such members of the client's groups, in no order.
func (s *Store) Clashing(ctx context.Context, limit int) (members []Clashing, err error) {
	var purpose string
	err = db.Each(ctx, s.q, `SELECT `+listedColumns+`, purpose FROM membership_members CROSS JOIN membership_groups
		WHERE clash > 0 AND num = id >> 39 AND client || '' = $1 LIMIT $2`, []any{s.client, limit},
		visitListed(func(m Listed) { members = append(members, Clashing{purpose, m}) }, &purpose))
	return members, err
}

// yieldShared leaves a shared name to its other holders when a member's next profile,
// given by row, lacks it. That is how a clash from before names were reserved is settled.
func (s *Store) yieldShared(ctx context.Context, next map[int64]group.Profile) error {
	var namings []Naming
	var clashes []group.Clash
	var profiles []group.Profile
	rows := slices.Sorted(maps.Keys(next))
	var row int64
	if err := s.inBatches(ctx, `SELECT `+listedColumns+`, id FROM membership_members WHERE clash + 0 > 0 AND id IN`, nil,
		len(rows), func(i int) any { return rows[i] }, visitListed(func(m Listed) {
			namings, clashes, profiles = append(namings, Naming{Holder: m.Leaf, Profile: m.Profile}), append(clashes, m.Clash), append(profiles, next[row])
		}, &row)); err != nil {
		return err
	}
	namings, err := s.withPeople(ctx, namings)
	if err != nil {
		return err
	}
	yielded := slices.DeleteFunc(s.wishes(namings), func(w wish) bool {
		return !clashes[w.of].Has(w.Shared) || slices.ContainsFunc(profiles[w.of].Names(), func(n group.Name) bool { return n.Folded == w.Folded })
	})
	if err := s.readHolders(ctx, yielded); err != nil {
		return err
	}
	for _, w := range yielded {
		if holders := s.holders[w.name]; len(holders) > 1 || w.Reserved() {
			s.holders[w.name] = slices.DeleteFunc(holders, func(h int64) bool { return h == w.holder })
			if err := s.exec(ctx, `DELETE FROM membership_names WHERE name = $1 AND holder = $2`, w.name, w.holder); err != nil {
				return err
			}
		}
	}
	return nil
}

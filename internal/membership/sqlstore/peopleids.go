package sqlstore

import (
	"context"

	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

func (s *Store) texts(ctx context.Context, query string, args ...any) (texts []string, err error) {
	err = db.Each(ctx, s.q, query, args, func(row db.Row) error {
		texts = append(texts, "")
		return row.Scan(&texts[len(texts)-1])
	})
	return texts, err
}

// PeopleIDs returns everyone's id, but for those who are removed and have no name. It reads only an index.
func (s *Store) PeopleIDs(ctx context.Context) ([]string, error) {
	return s.texts(ctx, `SELECT id FROM membership_people WHERE client = $1 AND (status <> $2 OR search <> $3)`,
		s.client, format.PersonRemoved, searchText(group.Profile{}))
}

// PeopleIn returns the ids of a group's people.
func (s *Store) PeopleIn(ctx context.Context, purpose string) ([]string, error) {
	return s.texts(ctx, `SELECT id FROM membership_people WHERE client = $1 AND sieve & $2 = $2 AND replace(purposes, $3, '') <> purposes`,
		s.client, sieveOf(purpose), slashed(purpose))
}

// HoldersOf returns the ids of the people who have or had a user name or address, also if it was erased.
func (s *Store) HoldersOf(ctx context.Context, name string) (ids []string, err error) {
	for _, n := range (group.Profile{PreferredUsername: name}).Names() {
		// The owner is in both hashes. In WHERE it could lead a planner to read all its people. For BETWEEN, see hasTag.
		ids, err = s.texts(ctx, `SELECT p.id FROM membership_names n CROSS JOIN membership_people p WHERE n.name = $1 AND p.holder BETWEEN n.holder AND n.holder`,
			s.keyed('n', []byte(n.Folded)))
	}
	return ids, err
}

// Purposes returns the names of the owner's groups.
func (s *Store) Purposes(ctx context.Context) ([]string, error) {
	return s.texts(ctx, `SELECT purpose FROM membership_groups WHERE client = $1`, s.client)
}

package sqlstore

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A Naming is a profile for one holder, who is known by a leaf in all of a client's groups.
type Naming struct {
	Holder  field.Element
	Profile group.Profile
	Person  format.Origin // takes Holder's place, for someone whose leaf can change or is yet to come
}

// A holding is a row of membership_names.
type holding struct{ name, holder int64 }

// WithNameKey lets the store judge and reserve names and give people ids, which it must to put members.
func (s *Store) WithNameKey(key [32]byte) *Store {
	s.nameKey = key[:]
	return s
}

// keyed is short, to keep a large table small. Nobody can search for a collision without
// the key, and one by chance withholds a name.
func (s *Store) keyed(use byte, value []byte) int64 {
	return int64(binary.BigEndian.Uint64(s.sum(use, value)))
}

func (s *Store) holderOf(origin format.Origin) int64 { return s.keyed('h', origin[:]) }

// sum returns a keyed hash, which is good until the next call.
func (s *Store) sum(use byte, value []byte) []byte {
	if s.nameMAC == nil {
		s.nameMAC = hmac.New(sha256.New, s.nameKey[:32]) // panics without WithNameKey
	}
	s.nameMAC.Reset()
	s.scratch = append(append(append(s.scratch[:0], s.client...), '\n', use), value...)
	s.nameMAC.Write(s.scratch)
	return s.nameMAC.Sum(s.scratch[:0])
}

// withPeople returns the namings with the Person of each leaf that is someone's.
func (s *Store) withPeople(ctx context.Context, namings []Naming) ([]Naming, error) {
	leaves := make([]field.Element, 0, len(namings))
	for _, n := range namings {
		if n.Person.IsZero() && !n.Holder.IsZero() {
			leaves = append(leaves, n.Holder)
		}
	}
	people, err := s.PeopleByLeaf(ctx, leaves...)
	if len(people) > 0 {
		namings = slices.Clone(namings)
	}
	for i, n := range namings {
		if p := people[n.Holder]; p != nil {
			namings[i].Person = p.Origin
		}
	}
	return namings, err
}

// A wish is one name of one of several namings.
type wish struct {
	group.Name
	holding
	of int
}

func (s *Store) wishes(namings []Naming) []wish {
	wishes := make([]wish, 0, len(namings))
	for i, n := range namings {
		holder := s.holderOf(cmp.Or(n.Person, format.OriginOf(n.Holder)))
		for _, name := range n.Profile.Names() {
			wishes = append(wishes, wish{name, holding{s.keyed('n', []byte(name.Folded)), holder}, i})
		}
	}
	return wishes
}

// readHolders fills s.holders for these names, so that a draft and its commit ask once.
func (s *Store) readHolders(ctx context.Context, wishes []wish) error {
	if s.holders == nil {
		s.holders = make(map[int64][]int64, len(wishes))
	}
	var names []int64
	for _, w := range wishes {
		if _, ok := s.holders[w.name]; !ok {
			s.holders[w.name], names = nil, append(names, w.name)
		}
	}
	slices.Sort(names)
	return s.inBatches(ctx, `SELECT name, holder FROM membership_names WHERE name IN`, nil,
		len(names), func(i int) any { return names[i] }, func(row db.Row) error {
			var h holding
			err := row.Scan(&h.name, &h.holder)
			s.holders[h.name] = append(s.holders[h.name], h.holder)
			return err
		})
}

// Clashes returns what each naming would meet if they were made now, in order. It reserves nothing.
func (s *Store) Clashes(ctx context.Context, namings []Naming) ([]group.Clash, error) {
	clashes, _, err := s.judge(ctx, namings)
	return clashes, err
}

// judge also returns who would get each name that is free.
func (s *Store) judge(ctx context.Context, namings []Naming) ([]group.Clash, map[int64]int64, error) {
	namings, err := s.withPeople(ctx, namings)
	if err != nil {
		return nil, nil, err
	}
	wishes := s.wishes(namings)
	if err := s.readHolders(ctx, wishes); err != nil {
		return nil, nil, err
	}
	clashes, won := make([]group.Clash, len(namings)), make(map[int64]int64, len(wishes))
	for _, w := range wishes {
		holders := s.holders[w.name]
		switch winner, taken := won[w.name]; {
		case slices.Contains(holders, w.holder):
			if len(holders) > 1 || w.Reserved() {
				clashes[w.of] |= w.Shared
			}
		case len(holders) > 0 || w.Reserved() || taken && winner != w.holder:
			clashes[w.of] |= w.Withheld
		default:
			won[w.name] = w.holder
		}
	}
	return clashes, won, nil
}

// reserve is Clashes, and gives each free name to its first holder for good. The contract's lock must be held.
func (s *Store) reserve(ctx context.Context, namings []Naming) ([]group.Clash, error) {
	clashes, won, err := s.judge(ctx, namings)
	if err != nil {
		return nil, err
	}
	rows := make([]holding, 0, len(won))
	for name, holder := range won {
		s.holders[name], rows = []int64{holder}, append(rows, holding{name, holder})
	}
	return clashes, s.insertHoldings(ctx, rows)
}

func (s *Store) insertHoldings(ctx context.Context, rows []holding) error {
	slices.SortFunc(rows, func(a, b holding) int { return cmp.Compare(a.name, b.name) }) // so that each page is visited once
	return s.tx().InsertRows(ctx, `INSERT INTO membership_names (name, holder)`, `ON CONFLICT DO NOTHING`,
		len(rows), func(i int) []any { return []any{rows[i].name, rows[i].holder} })
}

package memstore

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/membership/group"

	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
)

func (s *store) Person(_ context.Context, origin format.Origin) (*group.Person, error) {
	if p, ok := s.people[origin]; ok {
		return &p, nil
	}
	return nil, nil
}

func (s *store) PeopleWith(_ context.Context, leaves []field.Element) (people []*group.Person, err error) {
	seen := map[format.Origin]bool{}
	for _, leaf := range leaves {
		if origin, ok := s.origins[leaf]; ok && !seen[origin] {
			people, seen[origin] = append(people, new(s.people[origin])), true
		}
	}
	return people, nil
}

func (s *store) membersOf(leaf field.Element) group.Memberships {
	members := group.Memberships{}
	for purpose, g := range s.groups {
		if m := g.members.get(leaf); m.Serial > 0 {
			members[purpose] = m
		}
	}
	return members
}

func (s *store) MembersOf(_ context.Context, leaf field.Element) (group.Memberships, error) {
	return s.membersOf(leaf), nil
}

func (s *store) keepPerson(p *group.Person) {
	delete(s.origins, s.people[p.Origin].Leaf)
	if s.people[p.Origin] = *p; !p.Leaf.IsZero() {
		s.origins[p.Leaf] = p.Origin
	}
}

func (s *store) SavePerson(_ context.Context, p *group.Person, _ time.Time) error {
	s.keepPerson(p)
	return nil
}

func (s *store) Bar(_ context.Context, leaf field.Element) error {
	s.barred[leaf] = true
	return nil
}

func (s *store) AnyBarred(_ context.Context, leaves []field.Element) (int, error) {
	return slices.IndexFunc(leaves, func(leaf field.Element) bool { return s.barred[leaf] }), nil
}

func (*store) SetListing(context.Context, string, *format.Listing) error { return nil }

func (*store) AdmitPeople(context.Context, []*group.Person, map[string]*format.Listing) error {
	return nil
}

func (*store) NoteChanges(context.Context, *ledger.Step, []format.PersonChange) error { return nil }

func (s *store) AdoptPeople(part *group.CarriedPeople) error {
	for _, p := range part.People {
		_, twice := s.people[p.Origin]
		if _, shared := s.origins[p.Leaf]; twice || shared {
			return errors.New("a person was carried over twice")
		}
		s.keepPerson(p)
	}
	for _, leaf := range part.Barred {
		s.barred[leaf] = true
	}
	return nil
}

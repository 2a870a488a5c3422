package proof

import (
	"context"

	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/storage/db"
)

// peopleAtOnce is how many people's standings are worth keeping between changes.
const peopleAtOnce = 4096

// reads are those that every step of a sign-in, and every use of one, repeats.
type reads struct {
	roots     db.Memo[string, []group.Root]
	facts     db.Memo[factsKey, sqlstore.CheckFacts]
	people    db.Memo[[2]string, *sqlstore.PersonRow] // by organisation and id
	standings db.Memo[[2]string, personNow]
}

type factsKey struct {
	group    group.Group
	clientID string
	row, tag int64
}

// personNow has no row if the organisation has no such person.
type personNow struct {
	row      *sqlstore.PersonRow
	standing *Standing
}

func newReads(d *db.DB) reads {
	return reads{
		db.NewMemo[string, []group.Root](d, 256), db.NewMemo[factsKey, sqlstore.CheckFacts](d, peopleAtOnce),
		db.NewMemo[[2]string, *sqlstore.PersonRow](d, peopleAtOnce), db.NewMemo[[2]string, personNow](d, peopleAtOnce),
	}
}

func (s *Service) usableRoots(ctx context.Context, owner string) ([]group.Root, error) {
	return s.reads.roots.Get(ctx, owner, func() ([]group.Root, error) { return s.store(s.opts.DB, owner).UsableRoots(ctx) })
}

func (s *Service) factsOf(ctx context.Context, clientID string, p Proved) (sqlstore.CheckFacts, error) {
	return s.reads.facts.Get(ctx, factsKey{p.Group, clientID, p.Row, p.Tag}, func() (sqlstore.CheckFacts, error) {
		return s.store(s.opts.DB, p.Group.Client).ForCheck(ctx, p.Group.Purpose, clientID, p.Row, p.Tag)
	})
}

func (s *Service) personOf(ctx context.Context, a Account) (*sqlstore.PersonRow, error) {
	return s.reads.people.Get(ctx, [2]string{a.Organization, a.ID}, func() (*sqlstore.PersonRow, error) {
		people, err := s.store(s.opts.DB, a.Organization).PeopleByID(ctx, a.ID)
		return people[a.ID], err
	})
}

func (s *Service) standingOf(ctx context.Context, a Account) (personNow, error) {
	return s.reads.standings.Get(ctx, [2]string{a.Organization, a.ID}, func() (p personNow, err error) {
		if p.row, err = s.personOf(ctx, a); err == nil && p.row != nil {
			p.standing, err = standingIn(ctx, s.store(s.opts.DB, a.Organization), a.Organization, p.row)
		}
		return p, err
	})
}

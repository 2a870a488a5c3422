package proof

import (
	"cmp"
	"context"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
)

// An Account is a person of an organisation, as a sign-in knows them. Its JSON is a stored format.
type Account struct {
	Organization string `json:"org"`
	ID           string `json:"id"`
	Exits        int64  `json:"exits,omitzero"` // how often they had left a group by then
}

// A Standing is an Account now. A witness has shown the server the person's leaf, and that is
// the same in all of an organisation's groups, so the server can look for it in the others itself.
type Standing struct {
	Account
	Profile group.Profile // without a name that is another's
	places  []sqlstore.Place
}

// StandingOf returns the person whose witness Verify has just accepted for an organisation's application.
// It is nil if the proof names nobody: one in zero knowledge, or against an external root.
func (s *Service) StandingOf(ctx context.Context, c *client.Client, proved Proved) (*Standing, error) {
	if !c.SharesSession() || proved.ZK || proved.External {
		return nil, nil
	}
	store := s.store(s.opts.DB, c.Organization)
	people, err := store.PeopleByLeaf(ctx, proved.leaf)
	if err != nil {
		return nil, err
	} else if people[proved.leaf] == nil {
		return nil, problem.Forbidden(CodeNotAMember, "this wallet is not one of the organisation's people")
	}
	return standingIn(ctx, store, c.Organization, people[proved.leaf])
}

// Standing returns an account as it is now, or a refusal if CheckAccount would give one.
func (s *Service) Standing(ctx context.Context, c *client.Client, a Account) (*Standing, error) {
	p, err := s.standingOf(ctx, a)
	if err = cmp.Or(err, unended(c, a, p.row)); err != nil {
		return nil, err
	}
	return new(*p.standing), nil
}

// standingIn reads the groups after the exits, so that one who leaves in between is taken to have left since.
func standingIn(ctx context.Context, store *sqlstore.Store, organization string, p *sqlstore.PersonRow) (*Standing, error) {
	places, err := store.PlacesOf(ctx, p)
	return &Standing{Account{organization, p.ID, p.Exits.Count()}, p.Salted.Profile().Released(p.Clash), places}, err
}

// CheckAccount refuses an account that has since been removed or recovered, or has left
// a group that the client may have been told of. Coming back does not mend that.
func (s *Service) CheckAccount(ctx context.Context, c *client.Client, a Account) error {
	p, err := s.personOf(ctx, a)
	return cmp.Or(err, unended(c, a, p))
}

func unended(c *client.Client, a Account, p *sqlstore.PersonRow) error {
	switch {
	case p == nil || c.Organization != a.Organization:
		return problem.Forbidden(CodeEnded, "the client's organisation does not have this person")
	case p.Exits[sqlstore.Everything] > a.Exits:
		return problem.Forbidden(CodeEnded, "the person has been removed, or their account recovered, since this sign-in")
	}
	for purpose, exit := range p.Exits {
		if exit > a.Exits && c.KnowsPeople() && c.Sees(purpose) && !client.IsPortal(c.ID) {
			return problem.Forbidden(CodeEnded, "the person has left a group since this sign-in")
		}
	}
	return nil
}

// Groups returns, sorted, the groups whose current roots hold the person and that a client is told of.
func (st *Standing) Groups(c *client.Client) []string {
	groups := []string{}
	for _, place := range st.places {
		if c.Sees(place.Purpose) {
			groups = append(groups, place.Purpose)
		}
	}
	return groups
}

func (st *Standing) placeAt(c *client.Client, asked string) (best *sqlstore.Place) {
	for i, place := range st.places {
		if c.Accepts(place.Purpose) && (asked == "" || asked == place.Purpose) && (best == nil || rank(c, place.Purpose) < rank(c, best.Purpose)) {
			best = &st.places[i]
		}
	}
	return best
}

// MayUse reports whether an application of the organisation accepts one of the person's groups.
func (st *Standing) MayUse(c *client.Client) bool {
	return c.Organization == st.Organization && st.placeAt(c, "") != nil
}

// LetIn returns the membership that lets a person in at an application of their organisation: the group
// that was asked for, or else the first of its allowed_purposes that holds them. It is nil if none does.
func (s *Service) LetIn(ctx context.Context, c *client.Client, st *Standing, asked string) (*Proved, error) {
	place := st.placeAt(c, asked)
	if place == nil || c.Organization != st.Organization {
		return nil, nil
	}
	proved := &Proved{Group: group.Group{Client: st.Organization, Purpose: place.Purpose}, RootID: place.RootID, Epoch: place.Epoch, Row: place.Row, Tag: place.Tag}
	owner, err := s.acceptedOwner(ctx, c, proved.Group)
	if err != nil || owner == nil {
		return nil, err
	} else if owner != c {
		proved.OwnerRegistration = owner.Registration
	}
	return proved, nil
}

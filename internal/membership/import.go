package membership

import (
	"cmp"
	"context"
	"crypto/sha256"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/importplan"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// PlanImport returns what would make an organisation's people match a list. It changes nothing.
func (s *Service) PlanImport(ctx context.Context, owner string, list importplan.List) (plan importplan.Plan, err error) {
	c, err := s.opts.Clients.Registered(ctx, owner)
	if err != nil {
		return plan, err
	} else if len(list.DefaultGroups) == 0 {
		list.DefaultGroups = c.DefaultGroups
	}
	// Proposals come first: one that lands meanwhile is then seen twice, rather than never.
	proposed, err := s.proposedRecords(ctx, owner)
	if err != nil {
		return plan, err
	}
	err = s.readPeople(ctx, owner, func(_ db.Querier, store *sqlstore.Store) error {
		org := importplan.Organization{
			Groups: map[string]bool{}, MaxGroups: MaxGroups, Named: slices.Concat(c.DefaultGroups, c.AllowedPurposes),
			EachPerson: func(visit func(importplan.Person)) error { return eachPerson(ctx, store, visit) },
			Clashes: func(people []importplan.Person) ([]group.Clash, error) {
				namings := make([]Naming, len(people))
				for i, p := range people {
					// Someone new has no origin yet, and needs one that is theirs alone.
					namings[i] = Naming{Person: cmp.Or(p.Origin, sha256.Sum256([]byte(p.Profile.Email))), Profile: p.Profile}
				}
				return store.Clashes(ctx, namings)
			},
		}
		groups, err := store.Groups(ctx)
		if err != nil {
			return err
		}
		for _, g := range groups {
			org.Groups[g.Purpose] = g.Root.External
		}
		listings, err := store.Listings(ctx)
		if err != nil {
			return err
		}
		for _, l := range listings {
			org.Named = slices.Concat(org.Named, l.AllowedPurposes, l.VisibleGroups)
		}
		if org.Proposed, err = proposedPeople(ctx, store, proposed); err == nil {
			plan, err = list.Plan(org)
		}
		return err
	})
	return plan, err
}

func eachPerson(ctx context.Context, store *sqlstore.Store, visit func(importplan.Person)) error {
	var f sqlstore.PeopleFilter
	for {
		rows, err := store.ListPeople(ctx, f, MaxPeople)
		for _, row := range rows {
			f.After = row.Position()
			visit(importplan.Person{ID: row.ID, Origin: row.Origin, Profile: row.Salted.Profile(), Groups: format.Sorted(row.Groups),
				Joined: !row.Leaf.IsZero(), Withheld: row.Clash.Has(group.EmailWithheld)})
		}
		if err != nil || len(rows) < MaxPeople {
			return err
		}
	}
}

// A proposedRecord is a person's record in an open proposal.
type proposedRecord struct {
	proposal commit.ID
	origin   format.Origin
	format.PersonValue
}

func (s *Service) proposedRecords(ctx context.Context, owner string) (records []proposedRecord, err error) {
	id, err := s.reader(owner).ContractID(ctx)
	if err != nil {
		return nil, err
	}
	for p, err := range s.contracts.OpenProposals(ctx, id) {
		if err != nil {
			return nil, err
		}
		for _, action := range p.Commit.Body {
			if a, err := format.ReadAction(action); err == nil && a.Folder == format.FolderPeople {
				records = append(records, proposedRecord{p.ID, a.Origin, a.Person})
			}
		}
	}
	return records, nil
}

func proposedPeople(ctx context.Context, store *sqlstore.Store, records []proposedRecord) ([]importplan.Person, error) {
	ids, hashes := make([]string, len(records)), make([]string, len(records))
	for i, r := range records {
		ids[i], hashes[i] = store.PersonID(r.origin), r.ProfileHash
	}
	rows, err := store.PeopleByID(ctx, ids...)
	if err != nil {
		return nil, err
	}
	staged, err := store.StagedByHash(ctx, hashes)
	people := make([]importplan.Person, len(records))
	for i, r := range records {
		people[i] = importplan.Person{Profile: staged[r.ProfileHash].Profile(), Groups: format.Sorted(r.Groups), Proposal: r.proposal.String()}
		if row := rows[ids[i]]; row != nil {
			if people[i].ID = row.ID; row.ProfileHash == r.ProfileHash {
				people[i].Profile = row.Salted.Profile()
			}
		}
	}
	return people, err
}

// An ImportPart is one part of a plan, as a Change. The people of its outcome are in the order of its steps.
type ImportPart struct {
	Steps []importplan.Step
	// Links has a key from NewInviteKey for each step that invites, in order. With Mail it needs none.
	Links []rules.Key
	Mail  bool
}

var errOutdatedPlan = problem.Conflict("plan_outdated", "someone was removed or brought back since this import was planned; begin it again")

func (c ImportPart) draft(ctx context.Context, tx *changeTx) (actions []commit.Action, err error) {
	if err := checkPeople(len(c.Steps)); err != nil {
		return nil, err
	}
	var changed PeopleChange
	var added PeopleAddition
	for i, s := range c.Steps {
		var link rules.Key
		if s.Invite && !c.Mail {
			if len(c.Links) == 0 {
				return nil, problem.Invalid("invalid_request", "each person who is invited needs a link")
			}
			link, c.Links = c.Links[0], c.Links[1:]
		}
		if s.Action == importplan.Add && s.Invite {
			added.People = append(added.People, NewPerson{Profile: s.Profile, Groups: s.AddGroups, Link: link, Mail: c.Mail})
			continue
		} else if !slices.Contains([]string{importplan.Update, importplan.Restore, importplan.Remove}, s.Action) || len(added.People) > 0 {
			return nil, problem.Invalid("invalid_request", "the steps must be one part of a plan, as it was given")
		}
		edit, err := editOf(ctx, tx, s)
		if err != nil {
			return nil, AtItem(err, i, len(c.Steps))
		}
		edit.Link, edit.Mail = link, c.Mail && s.Invite
		changed.Edits = append(changed.Edits, edit)
	}
	if len(changed.Edits) > 0 {
		if actions, err = changed.draft(ctx, tx); err != nil {
			return nil, err
		}
	}
	if len(added.People) == 0 {
		return actions, nil
	}
	more, err := added.draft(ctx, tx)
	return append(actions, more...), err
}

func editOf(ctx context.Context, tx *changeTx, s importplan.Step) (PersonEdit, error) {
	if s.Action == importplan.Remove {
		return RemovalOf(s.ID).Edits[0], nil
	}
	p, err := tx.person(ctx, s.ID)
	if err != nil {
		return PersonEdit{}, err
	} else if (p.Status == format.PersonRemoved) != (s.Action == importplan.Restore) {
		return PersonEdit{}, errOutdatedPlan
	}
	edit := PersonEdit{ID: s.ID, Add: s.AddGroups, Drop: s.DropGroups}
	if s.Profile != (group.Profile{}) {
		edit.Profile = new(importplan.Over(p.Salted.Profile(), s.Profile))
	}
	return edit, nil
}

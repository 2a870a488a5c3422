package sqlstore

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	scimrecord "github.com/muster-idp/muster/internal/scim/record"
	"github.com/muster-idp/muster/internal/storage/db"
)

// Person implements group.Store.
func (s *Store) Person(ctx context.Context, origin format.Origin) (*group.Person, error) {
	p, err := s.PersonAt(ctx, origin)
	if p == nil || !p.Recorded {
		return nil, err
	}
	return &p.Person, err
}

// PersonAt returns the person with an origin, whether or not they have a record, or nil.
func (s *Store) PersonAt(ctx context.Context, origin format.Origin) (*PersonRow, error) {
	id := s.PersonID(origin)
	people, err := s.PeopleByID(ctx, id)
	return people[id], err
}

// PeopleWith implements group.Store.
func (s *Store) PeopleWith(ctx context.Context, leaves []field.Element) (records []*group.Person, err error) {
	people, err := s.PeopleByLeaf(ctx, leaves...)
	for _, p := range people {
		if p.Recorded {
			records = append(records, &p.Person)
		}
	}
	return records, err
}

// membersOfLeaf joins an owner's groups g to the members m that one leaf has. It takes leafArgs.
const membersOfLeaf = ` FROM membership_groups g CROSS JOIN membership_members m
	WHERE g.client = $1 AND ` + hasTag + ` AND m.leaf = $3`

func (s *Store) leafArgs(leaf field.Element) []any {
	return []any{s.client, leafTag(leaf), leaf.Bytes()}
}

// MembersOf implements group.Store.
func (s *Store) MembersOf(ctx context.Context, leaf field.Element) (group.Memberships, error) {
	members := group.Memberships{}
	return members, db.Each(ctx, s.q, `SELECT `+memberColumns+`, g.purpose`+membersOfLeaf, s.leafArgs(leaf), func(row db.Row) error {
		var purpose string
		m, err := scanMember(row, &purpose)
		members[purpose] = m
		return err
	})
}

// SavePerson implements group.Store. It holds the person's profile for the members that the commit goes on to put.
func (s *Store) SavePerson(ctx context.Context, record *group.Person, now time.Time) error {
	if err := s.IndexPeople(ctx); err != nil {
		return err
	}
	p, err := s.PersonAt(ctx, record.Origin)
	if err != nil {
		return err
	} else if p == nil {
		p = s.newPerson(record.Origin, now)
	}
	if record.ProfileHash != p.ProfileHash {
		if err := s.rename(ctx, p, record.ProfileHash); err != nil {
			return err
		}
	} else if len(p.Salted) > 0 {
		s.Hold(StagedProfile{Salted: p.Salted, claimed: true})
	}
	if len(p.Groups) > 0 && len(record.Groups) == 0 || !p.Leaf.IsZero() && p.Leaf != record.Leaf {
		p.exit(Everything)
	}
	if !p.Leaf.IsZero() && p.Leaf != record.Leaf {
		if err := s.mailRecovery(ctx, p); err != nil {
			return err
		}
	}
	s.note(p, group.Without(record.Groups, p.Groups), group.Without(p.Groups, record.Groups))
	p.Person, p.Recorded, p.source, p.sourceAt = *record, true, 0, 0
	return s.putPeople(ctx, p)
}

// rename gives a person the profile that waits under a hash, and reserves its names.
func (s *Store) rename(ctx context.Context, p *PersonRow, hash string) error {
	if err := s.claimProfiles(ctx, []group.Member{{ProfileHash: hash}}); err != nil {
		return err
	}
	before := p.Salted.Profile()
	if p.Salted = nil; s.profiles[hash] != nil {
		p.Salted = s.profiles[hash].Salted
	}
	naming := Naming{Person: p.Origin, Profile: p.Salted.Profile()}
	clashes, err := s.reserve(ctx, []Naming{naming})
	if err != nil {
		return err
	}
	if p.Clash = clashes[0]; s.post.Replaying { // either address may be unknown
		return s.endMailedLink(ctx, p)
	} else if naming.Profile.Email != before.Email {
		if err := s.endMailedLink(ctx, p); err != nil {
			return err
		}
	}
	return naming.Profile.CheckFree(p.Clash, before)
}

// Bar implements group.Store.
func (s *Store) Bar(ctx context.Context, leaf field.Element) error {
	return s.exec(ctx, `INSERT INTO membership_barred (leaf, client) VALUES ($1, $2) ON CONFLICT DO NOTHING`, leaf.Bytes(), s.client)
}

// AnyBarred implements group.Store.
func (s *Store) AnyBarred(ctx context.Context, leaves []field.Element) (int, error) {
	if len(leaves) == 0 {
		return -1, nil
	} else if has, err := s.HasPeople(ctx); err != nil || !has {
		return -1, err
	}
	barred := map[field.Element]bool{}
	err := s.inBatches(ctx, `SELECT leaf FROM membership_barred WHERE client = $1 AND leaf IN`, []any{s.client},
		len(leaves), func(i int) any { return leaves[i].Bytes() }, func(row db.Row) error {
			var leaf []byte
			err := row.Scan(&leaf)
			barred[optionalLeaf(leaf)] = true
			return err
		})
	return slices.IndexFunc(leaves, func(leaf field.Element) bool { return barred[leaf] }), err
}

// SetListing implements group.Store.
func (s *Store) SetListing(ctx context.Context, clientID string, listing *format.Listing) error {
	if err := s.IndexPeople(ctx); err != nil {
		return err
	}
	return client.SetListing(ctx, s.tx(), s.client, clientID, listing)
}

// Listings returns the applications that the owner's contract lists, by id.
func (s *Store) Listings(ctx context.Context) (map[string]format.Listing, error) {
	return client.Listings(ctx, s.q, s.client)
}

// AdmitPeople implements group.Store. A leaf that has left every group is still a person here, though a log has forgotten it.
func (s *Store) AdmitPeople(ctx context.Context, after []*group.Person, listings map[string]*format.Listing) error {
	for id, listing := range listings {
		if listing != nil {
			if err := client.CheckListing(s.client, id, *listing); err != nil {
				return err
			}
		}
	}
	for _, record := range after {
		leaf := cmp.Or(record.Leaf, record.Origin.Leaf())
		if leaf.IsZero() {
			continue
		}
		people, err := s.PeopleByLeaf(ctx, leaf)
		if p := people[leaf]; err != nil || p != nil && (p.Origin != record.Origin || record.Leaf.IsZero()) {
			return cmp.Or(err, error(group.ErrOtherPerson))
		}
	}
	return nil
}

// ErasePerson forgets a person's profile, its copies in their groups, and any that waits for approval.
// With everywhere it also forgets the other profiles that their leaf was enrolled with.
func (s *Store) ErasePerson(ctx context.Context, p *PersonRow, everywhere bool) error {
	if err := scimrecord.Erase(ctx, s.q, p.ID); err != nil {
		return err
	}
	if err := mail.Erase(ctx, s.q, p.ID); err != nil {
		return err
	}
	if err := s.exec(ctx, `DELETE FROM membership_staged WHERE client = $1 AND (subject = $2 AND purpose = '' OR subject = $3 AND $4 = 1)`,
		s.client, p.Origin[:], p.Leaf.Bytes(), flag(everywhere)); err != nil {
		return err
	}
	if err := s.exec(ctx, `UPDATE membership_members SET profile = NULL, search = NULL, clash = 0
		WHERE id IN (SELECT m.id`+membersOfLeaf+` AND ($4 = 1 OR m.profile_hash = $5))`, append(s.leafArgs(p.Leaf), flag(everywhere), p.ProfileHash)...); err != nil {
		return err
	}
	if p.Salted, p.Clash, p.source, p.sourceAt = nil, 0, 0, 0; !p.Recorded {
		p.ProfileHash = "" // it would outlast the member that it came from, and then be news to the log
	}
	return s.putPeople(ctx, p)
}

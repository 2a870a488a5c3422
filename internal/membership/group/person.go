package group

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
)

// A Person is someone with a record in the contract. Its groups are always those in which its
// leaf is enrolled: a plain enrolment or removal of that leaf writes the record too.
type Person struct {
	Origin format.Origin `json:"origin"`
	format.PersonValue
	// Link is their latest link, until it is used or another change revokes it.
	Link *rules.Key `json:"link,omitzero"`
}

// ErrOtherPerson refuses a person's link to a wallet that is someone else.
var ErrOtherPerson = problem.Conflict("another_person", "this wallet is, or was, another person of the organisation, so it cannot use this link")

// CodeBarred is the refusal's code for a leaf that can never be enrolled again.
const CodeBarred = "leaf_replaced"

// ErrBarred is that refusal.
var ErrBarred = problem.Conflict(CodeBarred, "this leaf was replaced by a recovery, or names another person, and cannot be enrolled or listed")

func errPerson(text string, args ...any) error {
	return problem.Conflict("invalid_person", text, args...)
}

// ErrExternal refuses to put a person in a group whose root is external.
func ErrExternal(purpose string) error {
	return problem.Conflict("external_root", "the root of the group %q is the client's own, so nobody can be added to it as a person", purpose)
}

// A personUpdate is all that one commit does to one person.
type personUpdate struct {
	before  format.PersonValue
	after   Person
	change  format.PersonChange
	revoked []rules.Key // their links that end with it
}

// endLink has the person's link revoked, if they have one.
func (p *personUpdate) endLink() {
	if p.after.Link != nil {
		p.revoked, p.after.Link = append(p.revoked, *p.after.Link), nil
	}
}

// touch returns the update of a person who has a record, or gets one earlier in the commit, and otherwise nil.
func (r *reading) touch(ctx context.Context, origin format.Origin) (*personUpdate, error) {
	if p := r.byOrigin[origin]; p != nil {
		return p, nil
	} else if len(r.people) == format.MaxPeopleInCommit {
		return nil, problem.TooLarge("one commit changes at most %d people", format.MaxPeopleInCommit)
	}
	record, err := r.store.Person(ctx, origin)
	if err != nil || record == nil {
		return nil, err
	}
	return r.addPerson(*record), nil
}

func (r *reading) addPerson(record Person) *personUpdate {
	p := &personUpdate{before: record.PersonValue, after: record, change: format.PersonChange{Origin: record.Origin}}
	r.people, r.byOrigin[record.Origin] = append(r.people, p), p
	return p
}

// firstRecord begins the update of someone who is new, or has been only a leaf.
func (r *reading) firstRecord(ctx context.Context, origin format.Origin, v format.PersonValue) (*personUpdate, error) {
	if !v.Leaf.IsZero() && v.Leaf != origin.Leaf() {
		return nil, errPerson("a new person's origin must be their leaf, if they have one")
	}
	// Whichever it is meant as, an origin must not be another person's leaf, whose id it would take.
	members, taken, err := r.standingOf(ctx, origin.Leaf())
	if err != nil {
		return nil, err
	} else if taken || v.Leaf.IsZero() && len(members) > 0 {
		return nil, errPerson("this origin is, or was, another person's leaf")
	}
	record := Person{Origin: origin, PersonValue: format.PersonValue{Leaf: v.Leaf, Groups: members.Enrolled()}.Normalized()}
	// The log does not say which enrolment came first, so any of their profiles can be kept without a change.
	for _, m := range members {
		if m.ProfileHash == v.ProfileHash {
			record.ProfileHash = v.ProfileHash
		}
	}
	p := r.addPerson(record)
	// The plain routes may have taken a leaf out first. Its record then completes that removal.
	p.change.Removed = !v.Leaf.IsZero() && len(v.Groups) == 0
	p.change.New = len(members) == 0 && !p.change.Removed
	return p, nil
}

// standingOf returns a leaf's members, and whether a record has it or it is barred.
func (r *reading) standingOf(ctx context.Context, leaf field.Element) (members Memberships, taken bool, err error) {
	if leaf.IsZero() {
		return nil, false, nil
	}
	records, err := r.store.PeopleWith(ctx, []field.Element{leaf})
	if err != nil {
		return nil, false, err
	}
	barred, err := r.store.AnyBarred(ctx, []field.Element{leaf})
	if err != nil {
		return nil, false, err
	}
	members, err = r.store.MembersOf(ctx, leaf)
	return members, len(records) > 0 || barred == 0, err
}

// readPerson takes in the post of a person's record.
func (r *reading) readPerson(ctx context.Context, origin format.Origin, v format.PersonValue) (m ledger.Meaning, err error) {
	if r.byOrigin[origin] != nil {
		return m, problem.Invalid("invalid_group_action", "a person's record must come before their link")
	}
	p, err := r.touch(ctx, origin)
	if err == nil && p == nil {
		p, err = r.firstRecord(ctx, origin, v)
	}
	if err != nil {
		return m, err
	} else if v.Leaf != p.before.Leaf {
		return m, problem.Conflict(ledger.CodeStale, "the person's leaf is not the one in this commit, and only the use of their link changes it")
	}
	c := &p.change
	p.after.PersonValue, c.Added, c.Dropped = v, Without(v.Groups, p.before.Groups), Without(p.before.Groups, v.Groups)
	c.Profile, c.Removed = v.ProfileHash != p.before.ProfileHash, c.Removed || len(v.Groups) == 0 && len(c.Dropped) > 0
	if c.Removed || len(c.Added) > 0 && !v.Leaf.IsZero() { // those who approved a recovery did not approve it for this group
		p.endLink()
	}

	all := format.Sorted(slices.Concat(p.before.Groups, v.Groups))
	affected := slices.Concat(c.Added, c.Dropped)
	if c.Profile || len(affected) == 0 {
		affected = all
	}
	m = admitting(affected)
	m.AdmitsNobody = (c.Removed || len(c.Dropped) > 0) && len(c.Added) == 0 && !c.Profile
	for i := 0; i < len(all) && !v.Leaf.IsZero(); i++ { // a leaf with no record changes without this path
		m.Watches = append(m.Watches, format.LeafPath(all[i], v.Leaf))
	}
	return m, r.place(ctx, p)
}

// admitting is the meaning of letting someone into groups, and publishing those.
func admitting(purposes []string) (m ledger.Meaning) {
	for _, purpose := range purposes {
		m.Modifies = append(m.Modifies, format.EnrolledPath(purpose), format.RootPath(purpose))
	}
	if len(purposes) == 0 { // it is of someone who could come back to any
		m.Modifies = []rules.Path{format.PathOf(format.FolderEnrolled)}
	}
	return m
}

// place has each group enrol or remove what the person's new record calls for.
func (r *reading) place(ctx context.Context, p *personUpdate) error {
	before, after := p.before, p.after
	for _, purpose := range format.Sorted(slices.Concat(before.Groups, after.Groups)) {
		was, is := slices.Contains(before.Groups, purpose), slices.Contains(after.Groups, purpose)
		moved := was != is || before.Leaf != after.Leaf
		if !moved && !p.change.Profile {
			continue
		}
		u, err := r.group(ctx, purpose, format.MaxGroupsOfPeople)
		switch {
		case err != nil:
			return err
		case u.root != nil:
			return errRootNotLast
		case is && !was && u.g.Root.External:
			return ErrExternal(purpose)
		}
		if moved && was && !before.Leaf.IsZero() {
			u.removals, u.forPeople = append(u.removals, before.Leaf), true
		}
		if is && !after.Leaf.IsZero() {
			u.posts, u.forPeople = append(u.posts, Member{Leaf: after.Leaf, ProfileHash: after.ProfileHash}), u.forPeople || moved
		}
	}
	return nil
}

// writes returns what the contract's state needs to agree with the person.
func (p *personUpdate) writes() []commit.Write {
	before, after := p.before, p.after
	writes := []commit.Write{{Path: format.PersonPath(after.Origin), Value: format.EncodeValue(after.PersonValue)}}
	for _, purpose := range before.Groups {
		if !before.Leaf.IsZero() && (before.Leaf != after.Leaf || !slices.Contains(after.Groups, purpose)) {
			writes = append(writes, commit.Write{Path: format.LeafPath(purpose, before.Leaf)})
		}
	}
	for _, purpose := range after.Groups {
		if !after.Leaf.IsZero() && (before.Leaf != after.Leaf || p.change.Profile || !slices.Contains(before.Groups, purpose)) {
			writes = append(writes, commit.Write{Path: format.LeafPath(purpose, after.Leaf), Value: (&format.MemberValue{ProfileHash: after.ProfileHash}).Encode()})
		}
	}
	return writes
}

// savePerson stores a record before its groups change, and bars the leaves that must never be anyone's.
func (r *reading) savePerson(ctx context.Context, p *personUpdate) error {
	if err := r.store.SavePerson(ctx, &p.after, r.step.Time); err != nil {
		return err
	}
	r.writes = append(r.writes, p.writes()...)
	switch mistakable := p.after.Origin.Leaf(); {
	case p.change.New && p.after.Leaf.IsZero() && !mistakable.IsZero():
		return r.store.Bar(ctx, mistakable)
	case !p.before.Leaf.IsZero() && p.before.Leaf != p.after.Leaf:
		return r.store.Bar(ctx, p.before.Leaf)
	}
	return nil
}

// followLeaves writes the records of people whose leaves the commit has enrolled or removed by other actions.
func (r *reading) followLeaves(ctx context.Context) error {
	var leaves []field.Element
	for _, u := range r.updates {
		leaves = slices.AppendSeq(slices.Grow(leaves, len(u.moves)), maps.Keys(u.moves))
	}
	records, err := r.store.PeopleWith(ctx, leaves)
	if err != nil {
		return err
	}
	for _, record := range records {
		groups := record.Groups
		for _, u := range r.updates {
			if enrolled, moved := u.moves[record.Leaf]; moved {
				if groups = Without(groups, []string{u.g.Purpose}); enrolled {
					groups = append(groups, u.g.Purpose)
				}
			}
		}
		p := &personUpdate{before: record.PersonValue, after: *record}
		p.after.Groups = groups
		if p.after.PersonValue = p.after.Normalized(); slices.Equal(p.after.Groups, record.Groups) {
			continue
		}
		if len(groups) == 0 || len(Without(groups, record.Groups)) > 0 {
			p.endLink()
		}
		r.writes = append(r.writes, commit.Write{Path: format.PersonPath(record.Origin), Value: format.EncodeValue(p.after.PersonValue)})
		if err := cmp.Or(r.store.SavePerson(ctx, &p.after, r.step.Time), r.revokeLinks(ctx, p)); err != nil {
			return err
		}
	}
	return nil
}

package membership

import (
	"context"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
)

// An Enrolment adds leaves to a group, or changes their profiles.
type Enrolment struct {
	Purpose string
	Leaves  []field.Element

	// Profiles is empty, or has one for each leaf. nil keeps the profile that a
	// leaf has, and an empty one takes it away.
	Profiles []*group.Profile

	Publish bool // with a root of the enrolled leaves, which gives the one before its grace
}

func checkBatch(leaves []field.Element) error {
	switch {
	case len(leaves) == 0:
		return problem.Invalid("invalid_request", "there is no leaf_commitment")
	case len(leaves) > MaxBatch:
		return problem.TooLarge("one call takes at most %d leaves", MaxBatch)
	case slices.ContainsFunc(leaves, field.Element.IsZero):
		return problem.Invalid("invalid_leaf", "leaf_commitment: %v", field.ErrZero)
	}
	return nil
}

// CheckLeaves refuses a batch with a leaf that a client can never enrol again, as an Enrolment would. It changes nothing.
func (s *Service) CheckLeaves(ctx context.Context, clientID string, leaves []field.Element) error {
	if err := checkBatch(leaves); err != nil {
		return err
	}
	return group.CheckNotBarred(ctx, s.reader(clientID), leaves)
}

// wanted returns the profile that each leaf is to have, for those that were given one.
func (c Enrolment) wanted() (map[field.Element]group.Profile, error) {
	if len(c.Profiles) > 0 && len(c.Profiles) != len(c.Leaves) {
		return nil, problem.Invalid("invalid_profile", "there are %d profiles for %d leaves; give one for each, or null", len(c.Profiles), len(c.Leaves))
	}
	wanted := make(map[field.Element]group.Profile, len(c.Profiles))
	for i, given := range c.Profiles {
		if given == nil {
			continue
		}
		p, err := given.Normalize()
		if earlier, twice := wanted[c.Leaves[i]]; err == nil && twice && earlier != p {
			err = problem.Invalid("invalid_profile", "the same leaf came earlier with another profile")
		}
		if err != nil {
			return nil, AtItem(err, i, len(c.Leaves))
		}
		wanted[c.Leaves[i]] = p
	}
	return wanted, nil
}

// AtItem adds to a refusal which of n items it is about, if there are several.
func AtItem(err error, i, n int) error {
	p, ok := problem.As(err)
	if !ok || n == 1 {
		return err
	}
	return problem.New(p.Status, p.Code, "item %d: %s", i+1, p.Description).With("item", i+1)
}

func (c Enrolment) draft(ctx context.Context, tx *changeTx) ([]commit.Action, error) {
	if err := checkBatch(c.Leaves); err != nil {
		return nil, err
	}
	wanted, err := c.wanted()
	if err != nil {
		return nil, err
	}
	g, err := tx.open(ctx, c.Purpose)
	if err != nil {
		return nil, err
	}
	tx.leaves = c.Leaves
	leaves := distinct(c.Leaves)
	members, err := tx.Find(ctx, g, leaves)
	if err != nil {
		return nil, err
	}
	hashes, err := tx.profileHashes(ctx, g, leaves, members, wanted)
	if err != nil {
		return nil, err
	}
	actions, namings := make([]commit.Action, 0, len(leaves)+1), make([]Naming, 0, len(wanted))
	for i, m := range members {
		if p, given := wanted[leaves[i]]; given {
			namings = append(namings, Naming{Holder: leaves[i], Profile: p})
		}
		if !m.Enrolled() || m.ProfileHash != hashes[i] {
			actions = append(actions, commit.Post(format.LeafPath(g.Purpose, leaves[i]), (&format.MemberValue{ProfileHash: hashes[i]}).Encode()))
		}
	}
	if err := tx.withheld.add(ctx, tx.Store, namings); err != nil {
		return nil, err
	}
	return tx.andPublish(g, actions, c.Publish)
}

// profileHashes returns the hash that each leaf is to have. A profile that a leaf
// has, or waits for, keeps its salt: so a call that is repeated changes nothing,
// or finds its own proposal.
func (tx *changeTx) profileHashes(ctx context.Context, g *group.State, leaves []field.Element, members []group.Member, wanted map[field.Element]group.Profile) ([]string, error) {
	var renamed []field.Element
	named := make([]field.Element, 0, len(wanted))
	for i, leaf := range leaves {
		if wanted[leaf] != (group.Profile{}) {
			if named = append(named, leaf); members[i].ProfileHash != "" {
				renamed = append(renamed, leaf)
			}
		}
	}
	present, err := tx.Lookup(ctx, g, renamed)
	if err != nil {
		return nil, err
	}
	staged, err := tx.StagedFor(ctx, g.Purpose, named)
	if err != nil {
		return nil, err
	}
	hashes := make([]string, len(leaves))
	for i, leaf := range leaves {
		switch p, given := wanted[leaf]; {
		case given && p == group.Profile{}:
		case !given || p == present[leaf].Profile:
			hashes[i] = members[i].ProfileHash
		default:
			held := sqlstore.StagedProfile{Salted: p.Salt(), Purpose: g.Purpose, Subject: leaf.Bytes(), Expires: tx.now.Add(stagedAge)}
			if j := slices.IndexFunc(staged[leaf], func(s group.SaltedProfile) bool { return s.Profile() == p }); j >= 0 {
				held.Salted, held.Stored = staged[leaf][j], true
			}
			hashes[i] = tx.Hold(held)
		}
	}
	return hashes, nil
}

func distinct(leaves []field.Element) []field.Element {
	seen := make(map[field.Element]bool, len(leaves))
	return slices.DeleteFunc(slices.Clone(leaves), func(leaf field.Element) bool {
		repeat := seen[leaf]
		seen[leaf] = true
		return repeat
	})
}

func (tx *changeTx) andPublish(g *group.State, actions []commit.Action, publish bool) ([]commit.Action, error) {
	tx.changed = len(actions)
	switch {
	case publish && g.Root.External:
		return nil, group.ErrStaysExternal
	case publish && (len(actions) > 0 || g.Pending()):
		actions = append(actions, gracefulRoot(g.Purpose))
	}
	return actions, nil
}

func gracefulRoot(purpose string) commit.Action {
	return commit.Post(format.RootPath(purpose), format.EncodeValue(format.RootValue{Grace: true}))
}

// A Removal takes leaves out of a group, from its next root on.
type Removal struct {
	Purpose string
	Leaves  []field.Element
	Publish bool
}

func (c Removal) draft(ctx context.Context, tx *changeTx) ([]commit.Action, error) {
	if err := checkBatch(c.Leaves); err != nil {
		return nil, err
	}
	g, err := tx.open(ctx, c.Purpose)
	if err != nil {
		return nil, err
	}
	members, err := tx.Find(ctx, g, c.Leaves)
	if err != nil {
		return nil, err
	}
	var removed []field.Element
	for i, m := range members {
		if m.Enrolled() {
			removed = append(removed, m.Leaf)
		} else if m.Serial == 0 {
			if err := tx.checkDeparted(ctx, g, c.Leaves[i]); err != nil {
				return nil, AtItem(err, i, len(members))
			}
		}
	}
	var actions []commit.Action
	for _, leaf := range distinct(removed) {
		actions = append(actions, commit.Delete(format.LeafPath(g.Purpose, leaf)))
	}
	return tx.andPublish(g, actions, c.Publish)
}

// checkDeparted tells a repeat from a mistyped leaf or purpose, where success would leave someone in.
func (tx *changeTx) checkDeparted(ctx context.Context, g *group.State, leaf field.Element) error {
	if g.Num == 0 {
		return group.ErrUnknownGroup(g.Group)
	}
	departed, err := tx.Departed(ctx, g, leaf)
	if err == nil && !departed {
		return problem.NotFound(proof.CodeNotAMember, "this leaf has never been enrolled in %q", g.Purpose)
	}
	return err
}

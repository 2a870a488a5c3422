package memstore

import (
	"errors"
	"fmt"
	"slices"

	"github.com/muster-idp/muster/internal/membership/group"

	"github.com/muster-idp/muster/internal/crypto/merkle"
)

var errCarriedDamaged = errors.New("a group that was carried over contradicts itself")

func (s *store) Adopt(purpose string, part *group.Carried) error {
	g := s.groups[purpose]
	if (g == nil) == (part.Group == nil) {
		return errCarriedDamaged
	}
	if head := part.Group; head != nil {
		if head.NextSlot < 0 || head.NextSlot > merkle.Capacity || head.Published > head.Serial || head.Root != nil && head.Root.Purpose != purpose {
			return errCarriedDamaged
		}
		g = s.add(group.State{Group: group.Group{Client: s.client, Purpose: purpose}, Policy: head.Policy, PublishAt: head.PublishAt,
			NextSlot: head.NextSlot, Serial: head.Serial, Published: head.Published})
		if head.Root != nil {
			g.Root = group.RootFrom(*head.Root, s.client)
			g.Root.Number, s.rootIDs[g.Root.ID] = head.RootNumber, true
		}
	}
	for _, c := range part.Members {
		m := group.Member{Serial: c.Serial, Leaf: c.Leaf, Slot: c.Slot, Leaving: c.Leaving, ProfileHash: c.ProfileHash, Invite: c.Invite}
		joining := m.Serial > g.Published
		if m.Serial < 1 || m.Serial > g.Serial || int64(m.Slot) >= g.NextSlot || m.Leaf.IsZero() || g.members.get(m.Leaf).Serial > 0 || joining && m.Leaving {
			return errCarriedDamaged
		}
		g.keep(m, g.Published)
		if m.Leaving {
			g.Leaving++
		} else if g.Enrolled++; joining {
			g.Joining++
		}
	}
	for _, c := range part.Invites {
		s.invites[c.Key] = group.Invite{Key: c.Key, Group: g.Group, Uses: c.Uses, Used: c.Used, ExpiresAt: c.Expires, ProfileHash: c.ProfileHash,
			Person: c.Person, Replaces: c.Replaces}
	}
	return nil
}

// FinishAdopting checks that each hosted root that was carried over is the root of the members that came with it.
func (s *store) FinishAdopting() error {
	for _, g := range s.groups {
		var changes []merkle.Change
		for m := range g.members.all() {
			if m.Serial <= g.Published {
				changes = append(changes, merkle.Change{Index: m.Slot, Leaf: m.Leaf})
			}
		}
		root, err := merkle.Update(g.tiles, merkle.EmptyRoot(), changes, g.tiles.Put)
		if err != nil {
			return err
		}
		if root != g.Tree() {
			return fmt.Errorf("the root carried over for %q is not the root of its leaves", g.Purpose)
		}
	}
	for leaf, origin := range s.origins {
		if !slices.Equal(s.membersOf(leaf).Enrolled(), s.people[origin].Groups) {
			return errors.New("the groups carried over for a person are not those of their leaf")
		}
	}
	return nil
}

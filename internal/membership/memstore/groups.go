// Package memstore keeps groups and people in memory, so that an audit runs package group on a log alone.
package memstore

import (
	"context"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/packed"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/format"
)

// AuditDomains returns the domains for an audit, which then rebuilds every hosted root in memory.
func AuditDomains() map[string]func(ledger.Origin) ledger.Domain {
	return map[string]func(ledger.Origin) ledger.Domain{
		group.DomainName: func(origin ledger.Origin) ledger.Domain { return group.NewDomain(newStore(origin.Owner)) },
	}
}

// store is an audit's store. It keeps what later commits depend on, and none of what only logins need.
type store struct {
	client  string
	groups  map[string]*memGroup
	invites map[rules.Key]group.Invite
	rootIDs map[string]bool

	people  map[format.Origin]group.Person
	origins map[field.Element]format.Origin // of the leaves that people have now
	barred  map[field.Element]bool
}

type memGroup struct {
	group.State
	members members
	touched packed.Map // since the last hosted root, so that a publish need not visit everyone
	tiles   merkle.Memory
}

func newStore(clientID string) *store {
	return &store{clientID, map[string]*memGroup{}, map[rules.Key]group.Invite{}, map[string]bool{},
		map[format.Origin]group.Person{}, map[field.Element]format.Origin{}, map[field.Element]bool{}}
}

func (s *store) add(g group.State) *memGroup {
	g.Num = int64(len(s.groups) + 1)
	s.groups[g.Purpose] = &memGroup{State: g, tiles: merkle.Memory{}}
	return s.groups[g.Purpose]
}

// keep takes the group's Published as it is now. While that is 0, a publish visits everyone.
func (g *memGroup) keep(m group.Member, published int64) {
	if g.members.put(m); published > 0 {
		g.touched.Set(m.Leaf.Bytes(), nil)
	}
}

func (s *store) Group(_ context.Context, purpose string) (*group.State, error) {
	g := group.State{Group: group.Group{Client: s.client, Purpose: purpose}}
	if kept := s.groups[purpose]; kept != nil {
		g = kept.State
	}
	return &g, nil
}

func (s *store) CreateGroup(_ context.Context, g *group.State) error {
	g.Num = s.add(*g).Num
	return nil
}

func (s *store) SaveGroup(_ context.Context, g *group.State) error {
	kept := s.groups[g.Purpose]
	if kept.State = *g; !g.Pending() {
		kept.touched = packed.Map{}
	}
	return nil
}

func (*store) Share(context.Context, *group.State, []string) error { return nil }
func (*store) Bind(context.Context, commit.ID, *rules.Key) error   { return nil }

func (s *store) RootIDTaken(_ context.Context, id string) (bool, error) { return s.rootIDs[id], nil }

func (s *store) AddRoot(_ context.Context, g *group.State, _ group.Succession) error {
	s.rootIDs[g.Root.ID] = true
	return nil
}

func (s *store) Invite(_ context.Context, key rules.Key) (*group.Invite, error) {
	if inv, ok := s.invites[key]; ok {
		return &inv, nil
	}
	return nil, nil
}

func (*store) AdmitInvite(*group.Invite) error { return nil } // it takes the master key

func (s *store) AddInvite(ctx context.Context, _ *group.State, inv *group.Invite) error {
	return s.SaveInvite(ctx, inv)
}

func (s *store) SaveInvite(_ context.Context, inv *group.Invite) error {
	s.invites[inv.Key] = *inv
	return nil
}

func (s *store) HasOpenInvite(_ context.Context, g *group.State, now time.Time) (bool, error) {
	for _, inv := range s.invites {
		if inv.Group == g.Group && inv.StatusAt(now) == group.InviteOpen {
			return true, nil
		}
	}
	return false, nil
}

func (s *store) OrphanInvites(_ context.Context, makers []rules.Key) error {
	for key, inv := range s.invites {
		if slices.Contains(makers, inv.Maker) {
			inv.Orphaned = true
			s.invites[key] = inv
		}
	}
	return nil
}

func (s *store) Find(_ context.Context, g *group.State, leaves []field.Element) ([]group.Member, error) {
	members := make([]group.Member, len(leaves))
	if kept := s.groups[g.Purpose]; kept != nil {
		for i, leaf := range leaves {
			members[i] = kept.members.get(leaf)
		}
	}
	return members, nil
}

func (s *store) EachMember(_ context.Context, g *group.State, visit func(group.Member)) error {
	for m := range s.groups[g.Purpose].members.all() {
		visit(m)
	}
	return nil
}

func (s *store) EachPending(ctx context.Context, g *group.State, visit func(group.Member)) error {
	if g.Published == 0 {
		return s.EachMember(ctx, g, visit)
	}
	kept := s.groups[g.Purpose]
	for touched := range kept.touched.All() {
		leaf, _ := field.FromBytes(touched) // only leaves are stored
		if m := kept.members.get(leaf); m.Leaving || m.Serial > g.Published {
			visit(m)
		}
	}
	return nil
}

func (s *store) Put(ctx context.Context, g *group.State, members []group.Member, _ time.Time) error {
	for _, m := range members {
		s.groups[g.Purpose].keep(m, g.Published)
	}
	return ctx.Err()
}

func (s *store) Move(_ context.Context, g *group.State, members []group.Member) error {
	kept := &s.groups[g.Purpose].members
	for _, moved := range members {
		m := kept.get(moved.Leaf)
		m.Slot = moved.Slot
		kept.put(m)
	}
	return nil
}

func (s *store) Drop(_ context.Context, g *group.State, members []group.Member) error {
	for _, m := range members {
		s.groups[g.Purpose].members.Delete(m.Leaf.Bytes())
	}
	return nil
}

func (s *store) Tile(_ context.Context, g *group.State, key merkle.TileKey) (merkle.Tile, error) {
	return s.groups[g.Purpose].tiles.Tile(key)
}

func (s *store) PutTile(_ context.Context, g *group.State, key merkle.TileKey, tile merkle.Tile) error {
	return s.groups[g.Purpose].tiles.Put(key, tile)
}

func (s *store) DropTile(_ context.Context, g *group.State, key merkle.TileKey) error {
	delete(s.groups[g.Purpose].tiles, key)
	return nil
}

func (s *store) DropTiles(_ context.Context, g *group.State) error {
	s.groups[g.Purpose].tiles = merkle.Memory{}
	return nil
}

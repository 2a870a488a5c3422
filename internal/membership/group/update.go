package group

import (
	"context"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
)

// An update is all that one commit does to one group. No two of its actions write
// one path and a root comes last, so the order of the rest does not matter.
type update struct {
	store store
	step  *ledger.Step
	g     *State

	policy   *format.Policy
	invites  []*Invite
	revoked  []rules.Key
	posts    []Member // a leaf and a profile hash each
	removals []field.Element
	root     *format.RootValue
	via      *Invite // set if the commit is the use of an invite
	// forPeople says that a person joins or leaves by it, which publishes as an invite does.
	forPeople bool

	writes []commit.Write         // what follows from the actions
	moves  map[field.Element]bool // the leaves that it has enrolled, or removed
}

var errRootNotLast = problem.Invalid("invalid_group_action", "a group's root must come after the commit's other actions on that group")

// add takes one action in, or refuses one that could not be carried out. It changes nothing stored.
func (u *update) add(ctx context.Context, a format.Action) error {
	switch {
	case u.root != nil:
		return errRootNotLast
	case a.Folder == format.FolderEnrolled && a.Deletes:
		u.removals = append(u.removals, a.Leaf)
	case a.Folder == format.FolderEnrolled:
		if len(u.posts) == cap(u.posts) {
			u.posts = slices.Grow(u.posts, len(u.posts)) // append's smaller steps copy an import's five times over
		}
		u.posts = append(u.posts, Member{Leaf: a.Leaf, ProfileHash: a.Member.ProfileHash})
	case a.Folder == format.FolderInvites && a.Deletes:
		u.revoked = append(u.revoked, a.Key)
	case a.Folder == format.FolderInvites:
		u.invites = append(u.invites, &Invite{Key: a.Key, Group: u.g.Group, Uses: a.Invite.Uses,
			CreatedAt: u.step.Time, ExpiresAt: a.Invite.Expires, ProfileHash: a.Invite.ProfileHash, Person: a.Invite.Person, Replaces: a.Invite.Replaces, MailNonce: a.Invite.MailNonce})
		return a.Invite.CheckExpiry(u.step.Time)
	case a.Folder == format.FolderPolicy:
		policy := a.Policy.Normalized()
		u.policy = &policy
	default:
		root := a.Root
		u.root = &root
		return u.checkRoot(ctx)
	}
	return nil
}

func (u *update) apply(ctx context.Context) error {
	u.moves = make(map[field.Element]bool, len(u.posts)+len(u.removals))
	for _, inv := range u.invites {
		inv.Maker = makerOf(u.step)
	}
	if u.g.Num == 0 {
		if err := u.store.CreateGroup(ctx, u.g); err != nil {
			return err
		}
	}
	for _, step := range []func(context.Context) error{u.setPolicy, u.changeInvites, u.changeMembers, u.settle} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return u.store.SaveGroup(ctx, u.g)
}

func (u *update) write(path rules.Path, value []byte) {
	u.writes = append(u.writes, commit.Write{Path: path, Value: value})
}

func (u *update) setPolicy(ctx context.Context) error {
	if u.policy == nil {
		return nil
	}
	before := u.g.Policy
	u.g.Policy = *u.policy
	if before.PublishEvery != u.policy.PublishEvery {
		u.g.PublishAt = 0
	}
	if len(Without(before.SharedWith, u.policy.SharedWith)) > 0 {
		u.g.Epoch++
	}
	return u.store.Share(ctx, u.g, before.SharedWith)
}

// Without returns the items of a that are not in b.
func Without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(s string) bool { return slices.Contains(b, s) })
}

func (u *update) changeInvites(ctx context.Context) error {
	for _, inv := range u.invites {
		// A key is never used again, or a link that was revoked could come back to life.
		if earlier, err := u.store.Invite(ctx, inv.Key); err != nil {
			return err
		} else if earlier != nil {
			return ErrInviteExists
		}
		if err := u.store.AddInvite(ctx, u.g, inv); err != nil {
			return err
		}
	}
	for _, key := range u.revoked {
		if err := u.revoke(ctx, key); err != nil {
			return err
		}
	}
	if u.via == nil {
		return nil
	}
	post := &u.posts[0]
	post.Invite, post.ProfileHash = &u.via.Key, u.via.ProfileHash
	u.write(format.LeafPath(u.g.Purpose, post.Leaf), (&format.MemberValue{ProfileHash: post.ProfileHash}).Encode())
	u.via.Used++
	return u.store.SaveInvite(ctx, u.via)
}

func (u *update) revoke(ctx context.Context, key rules.Key) error {
	inv, err := u.store.Invite(ctx, key)
	if err != nil || inv == nil || inv.Revoked || inv.Group != u.g.Group {
		return err
	}
	inv.Revoked = true
	u.write(format.InvitePath(u.g.Purpose, key), nil)
	return u.store.SaveInvite(ctx, inv)
}

func (u *update) changeMembers(ctx context.Context) error {
	removed, err := u.store.Find(ctx, u.g, u.removals)
	if err != nil {
		return err
	}
	if err := u.remove(ctx, removed); err != nil {
		return err
	}
	return u.enrol(ctx, u.posts)
}

// enrol gives new leaves the next slots. One whose removal is not published yet keeps its place.
func (u *update) enrol(ctx context.Context, posts []Member) error {
	g, leaves := u.g, LeavesOf(posts)
	if err := CheckNotBarred(ctx, u.store, leaves); err != nil {
		return err
	}
	members, err := u.store.Find(ctx, g, leaves)
	if err != nil {
		return err
	}
	for i, post := range posts {
		u.moves[post.Leaf] = true
		switch m := &members[i]; {
		case m.Serial == 0 && g.NextSlot == merkle.Capacity:
			return problem.Conflict("group_full", "all %d slots of the group are used; publish with repack to free those of removed leaves", merkle.Capacity)
		case m.Serial == 0:
			g.Serial++
			*m = post
			m.Serial, m.Slot = g.Serial, uint32(g.NextSlot)
			g.NextSlot++
			g.Joining++
			g.Enrolled++
		case m.Leaving:
			m.Leaving, m.Invite, m.ProfileHash = false, post.Invite, post.ProfileHash
			g.Leaving--
			g.Enrolled++
		default:
			m.ProfileHash = post.ProfileHash
		}
	}
	return u.store.Put(ctx, g, members, u.step.Time)
}

// CheckNotBarred returns ErrBarred, with the leaf, if one of them can never be enrolled again.
func CheckNotBarred(ctx context.Context, s peopleStore, leaves []field.Element) error {
	i, err := s.AnyBarred(ctx, leaves)
	if err == nil && i >= 0 {
		return ErrBarred.With("leaf_commitment", leaves[i])
	}
	return err
}

// remove marks members to leave with the next root, and revokes the invites they came by.
func (u *update) remove(ctx context.Context, members []Member) error {
	var leaving, unpublished []Member
	revoked := map[rules.Key]bool{}
	for _, m := range members {
		if !m.Enrolled() {
			continue
		}
		u.moves[m.Leaf] = false
		if m.Invite != nil && !revoked[*m.Invite] {
			revoked[*m.Invite] = true
			if err := u.revoke(ctx, *m.Invite); err != nil {
				return err
			}
		}
		if m.Leaving = m.Serial <= u.g.Published; m.Leaving {
			leaving = append(leaving, m)
		} else {
			unpublished = append(unpublished, m)
		}
	}
	u.g.Enrolled -= len(leaving) + len(unpublished)
	u.g.Leaving += len(leaving)
	u.g.Joining -= len(unpublished)
	if err := u.store.Drop(ctx, u.g, unpublished); err != nil {
		return err
	}
	return u.store.Put(ctx, u.g, leaving, u.step.Time)
}

// settle publishes the root that the commit asks for, or the one that an invite, a person or the policy calls for.
func (u *update) settle(ctx context.Context) error {
	g := u.g
	switch {
	case u.root != nil:
		return u.publish(ctx, *u.root)
	case g.Root.External || !g.Pending() || !g.Policy.AutoPublish && u.via == nil && !u.forPeople:
		g.PublishAt = 0
	case g.Policy.PublishEvery == 0 || g.Leaving > 0: // a removal never waits
		return u.publish(ctx, format.RootValue{Grace: true})
	case g.PublishAt == 0:
		g.PublishAt = u.step.Time.Unix() + int64(g.Policy.PublishEvery)*60
	}
	return nil
}

// LeavesOf returns the leaf of each member.
func LeavesOf(members []Member) []field.Element {
	leaves := make([]field.Element, len(members))
	for i, m := range members {
		leaves[i] = m.Leaf
	}
	return leaves
}

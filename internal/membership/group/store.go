package group

import (
	"context"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/format"
)

// A Member is a leaf that is enrolled, or removed and still in the current root.
type Member struct {
	Serial      int64 // 0 stands for no member
	Leaf        field.Element
	Slot        uint32
	Leaving     bool
	ProfileHash string
	Invite      *rules.Key // the one it came by
}

// Enrolled reports whether the next root will have the leaf.
func (m Member) Enrolled() bool { return m.Serial > 0 && !m.Leaving }

// Memberships are the members that one leaf has, by purpose, with those that are leaving.
type Memberships map[string]Member

// Enrolled returns, sorted, the groups whose next roots will have the leaf.
func (ms Memberships) Enrolled() []string { return ms.purposes(false) }

func (ms Memberships) leaving() []string { return ms.purposes(true) }

func (ms Memberships) purposes(leaving bool) (purposes []string) {
	for purpose, m := range ms {
		if m.Leaving == leaving {
			purposes = append(purposes, purpose)
		}
	}
	return format.Sorted(purposes)
}

// A store holds one client's groups: SQL on the server, memory in an audit. It
// decides nothing, but the server's may refuse what only it can know.
type store interface {
	memberStore
	tileStore
	peopleStore

	// Group returns a copy of a group, or an empty one that has no num.
	Group(ctx context.Context, purpose string) (*State, error)

	// CreateGroup gives a group its num, which everything below needs.
	CreateGroup(ctx context.Context, g *State) error
	SaveGroup(ctx context.Context, g *State) error

	// Share records that the clients of g's policy have replaced those before.
	Share(ctx context.Context, g *State, before []string) error

	RootIDTaken(ctx context.Context, id string) (bool, error)

	// AddRoot records that g.root has replaced the root before it.
	AddRoot(ctx context.Context, g *State, s Succession) error

	// Invite returns nil if no invite has ever had the key.
	Invite(ctx context.Context, key rules.Key) (*Invite, error)
	// AdmitInvite refuses a link that claims to be mailed, if anyone but the server could know it.
	AdmitInvite(inv *Invite) error
	AddInvite(ctx context.Context, g *State, inv *Invite) error
	SaveInvite(ctx context.Context, inv *Invite) error
	// HasOpenInvite reports whether some invite of the group has InviteOpen as its status.
	HasOpenInvite(ctx context.Context, g *State, now time.Time) (bool, error)
	// OrphanInvites marks the invites that one of these keys made.
	OrphanInvites(ctx context.Context, makers []rules.Key) error

	// Bind records the client's contract and its backend's key, which may be nil.
	Bind(ctx context.Context, id commit.ID, backend *rules.Key) error

	// Adopt takes in what a reset carries over. The server's store has it already.
	Adopt(purpose string, part *Carried) error
	AdoptPeople(part *CarriedPeople) error
	FinishAdopting() error
}

type memberStore interface {
	// Find returns the member that has each leaf.
	Find(ctx context.Context, g *State, leaves []field.Element) ([]Member, error)

	// EachMember visits every member, in no order. visit must not use the store.
	EachMember(ctx context.Context, g *State, visit func(Member)) error

	// EachPending is eachMember for those who are joining or leaving. Of the first it need give only the leaf and the slot.
	EachPending(ctx context.Context, g *State, visit func(Member)) error

	// Put adds members, or replaces all but the slot of those with the same serial.
	Put(ctx context.Context, g *State, members []Member, now time.Time) error
	Move(ctx context.Context, g *State, members []Member) error
	Drop(ctx context.Context, g *State, members []Member) error
}

type peopleStore interface {
	// Person returns the record with an origin, or nil.
	Person(ctx context.Context, origin format.Origin) (*Person, error)
	// PeopleWith returns the records that have one of these leaves now.
	PeopleWith(ctx context.Context, leaves []field.Element) ([]*Person, error)
	MembersOf(ctx context.Context, leaf field.Element) (Memberships, error)
	// SavePerson comes before the changes to members that follow from it.
	SavePerson(ctx context.Context, p *Person, now time.Time) error

	// Bar keeps a leaf from ever being enrolled again.
	Bar(ctx context.Context, leaf field.Element) error
	// AnyBarred returns the index of a leaf that is barred, or -1.
	AnyBarred(ctx context.Context, leaves []field.Element) (int, error)

	// SetListing records an application's listing. nil delists it.
	SetListing(ctx context.Context, clientID string, listing *format.Listing) error

	// AdmitPeople refuses changes for reasons that no log shows.
	AdmitPeople(ctx context.Context, after []*Person, listings map[string]*format.Listing) error
	// NoteChanges ends a commit, with what it did to people.
	NoteChanges(ctx context.Context, step *ledger.Step, changes []format.PersonChange) error
}

type tileStore interface {
	Tile(ctx context.Context, g *State, key merkle.TileKey) (merkle.Tile, error)
	PutTile(ctx context.Context, g *State, key merkle.TileKey, tile merkle.Tile) error
	DropTile(ctx context.Context, g *State, key merkle.TileKey) error
	DropTiles(ctx context.Context, g *State) error
}

// A Succession says what a new root does to the grace of earlier ones.
type Succession struct {
	GraceUntil time.Time // for the root just replaced; zero retires it at once
	Dropped    bool
	FirstGone  int64 // the lowest serial dropped: roots that reach it lose their grace
}

// TileFunc is a merkle.Source.
type TileFunc func(merkle.TileKey) (merkle.Tile, error)

// Tile calls f.
func (f TileFunc) Tile(key merkle.TileKey) (merkle.Tile, error) { return f(key) }

// TilesOf reads a group's tiles from a store.
func TilesOf(ctx context.Context, s tileStore, g *State) TileFunc {
	return func(key merkle.TileKey) (merkle.Tile, error) { return s.Tile(ctx, g, key) }
}

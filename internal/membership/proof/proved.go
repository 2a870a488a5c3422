package proof

import (
	"context"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
)

// CodeEnded is the refusal's code when a proved membership no longer holds.
const CodeEnded = "membership_ended"

// Proved is a membership that was proved, and what Check needs to tell
// whether it still holds. Its JSON is a stored format. It holds no leaf, but Row
// and Tag lead to one, so it is kept sealed and never shown.
type Proved struct {
	Group     group.Group   `json:"group"`
	RootID    string        `json:"root_id"`
	ZK        bool          `json:"zk,omitzero"`
	Nullifier field.Element `json:"nullifier,omitzero"` // at an anonymous client
	External  bool          `json:"external,omitzero"`
	Epoch     int64         `json:"epoch"` // the group's, when it was proved

	// OwnerRegistration is that of the client that owns a shared group, when it was proved.
	OwnerRegistration int64 `json:"owner_registration,omitzero"`

	// Row names one enrolment, and is 0 if ZK. Tag is its leaf's, in case a restored
	// database has given the same row to someone else.
	Row int64 `json:"row,omitzero"`
	Tag int64 `json:"tag,omitzero"`

	leaf field.Element // only as Verify returns it, for a witness
}

// Check returns nil if a proved membership holds now. A refusal means that the person must
// prove membership anew: enrolling them again does not bring the old one back.
func (s *Service) Check(ctx context.Context, c *client.Client, proved Proved) error {
	ended := func(why string) error {
		return problem.Forbidden(CodeEnded, "membership of %q has ended: %s", proved.Group.NameFor(c.Owner()), why)
	}
	if owner, err := s.acceptedOwner(ctx, c, proved.Group); err != nil {
		return err
	} else if owner == nil || !proved.ZK && needsZK(c) {
		return ended("the client no longer accepts this group or this kind of proof")
	} else if owner != c && proved.OwnerRegistration < owner.Registration {
		return ended("its owner has been removed since")
	}
	now, err := s.factsOf(ctx, c.ID, proved)
	switch {
	case err != nil:
		return err
	case !now.Exists:
		return ended("there is no such group")
	case proved.Group.Client != c.Owner() && (!now.Shared || proved.Epoch < now.SharedSince):
		return ended("its owner has withdrawn the share")
	case proved.Epoch < now.CutAt:
		return ended("its owner has published, or left, a root of their own")
	case proved.ZK && proved.Epoch < now.DroppedAt:
		return ended("someone was removed, and a zero-knowledge proof does not show who")
	case !proved.ZK && !proved.External && !now.HasRow:
		return ended("the leaf was removed")
	}
	return nil
}

// Profile returns the profile of someone who signed in by witness, without a name that is
// another's. It is zero if they have none, or it was erased.
func (s *Service) Profile(ctx context.Context, proved Proved) (group.Profile, error) {
	if proved.Row == 0 {
		return group.Profile{}, nil
	}
	return s.store(s.opts.DB, proved.Group.Client).ProfileOf(ctx, proved.Row, proved.Tag)
}

// Epochs returns a number for each group, which grows whenever some proved membership in it may have ended.
func (s *Service) Epochs(ctx context.Context) (map[group.Group]int64, error) {
	return sqlstore.Epochs(ctx, s.opts.DB)
}

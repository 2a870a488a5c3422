package proof

import (
	"cmp"
	"context"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/zk"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/problem"
)

// longestRootID covers the ids that are made up here, which hold a client's id and a purpose.
const longestRootID = 2 * format.MaxRootIDLength

// Verify checks that signer, whose signature the caller has checked, is in a
// group that the client accepts. The path or the proof is checked last.
func (s *Service) Verify(ctx context.Context, c *client.Client, signer did.DID, p Proof) (Proved, error) {
	name := group.Group{Client: cmp.Or(p.ClientID, c.Owner()), Purpose: p.PurposeID}
	if err := name.Check(); err != nil {
		return Proved{}, err
	}
	switch {
	case !ident.Printable(p.RootID, longestRootID):
		return Proved{}, errMalformed("root_id is missing, or is not a root's id")
	case (p.Witness == nil) == (p.ZK == nil):
		return Proved{}, errMalformed("membership needs either witness or zk")
	case p.ZK == nil && needsZK(c):
		return Proved{}, problem.Forbidden("zk_required", "client %q takes only zero-knowledge proofs", c.ID)
	case p.ZK != nil && c.SubjectType == client.SubjectAccount:
		return Proved{}, problem.Forbidden("witness_required", "client %q knows each person by their account, which a zero-knowledge proof hides; send a witness", c.PublicID())
	}
	owner, err := s.acceptedOwner(ctx, c, name)
	if err != nil {
		return Proved{}, err
	} else if owner == nil {
		return Proved{}, problem.Forbidden("purpose_not_allowed", "client %q does not accept the group %q", c.ID, name.NameFor(c.Owner()))
	}
	verify := s.verifyWitness
	if p.ZK != nil {
		verify = s.verifyZK
	}
	proved, err := verify(ctx, c, signer, name, p)
	if err == nil && owner != c {
		proved.OwnerRegistration = owner.Registration
	}
	return proved, err
}

func (s *Service) verifyWitness(ctx context.Context, c *client.Client, signer did.DID, name group.Group, p Proof) (Proved, error) {
	secret, path, err := p.Witness.parse()
	if err != nil {
		return Proved{}, err
	}
	// Anyone can fetch a witness, so the leaf comes from the DID that signed.
	leaf := commitment.Leaf(signer.String(), secret)
	proved, root, err := s.provable(ctx, c, name, p.RootID, leaf)
	if err != nil {
		return Proved{}, err
	}
	if !s.paths.Leads(path, leaf, root.Hash) || proved.Row == 0 && !root.External {
		return Proved{}, problem.Forbidden("invalid_proof", "the witness does not lead from this DID's leaf to the root")
	}
	if root.External && c.SubjectType == client.SubjectAccount {
		return Proved{}, problem.Forbidden("external_root", "an account needs a group whose root is hosted here, and %q is its owner's own tree", name.Purpose)
	}
	if root.External { // no commit can take a leaf out of it
		if i, err := s.store(s.opts.DB, name.Client).AnyBarred(ctx, []field.Element{leaf}); err != nil || i == 0 {
			return Proved{}, cmp.Or(err, error(problem.Forbidden(group.CodeBarred, "this wallet was replaced by a recovery")))
		}
	}
	proved.External, proved.leaf = root.External, leaf
	return proved, nil
}

func (s *Service) verifyZK(ctx context.Context, c *client.Client, signer did.DID, name group.Group, p Proof) (Proved, error) {
	proof, nullifier, err := p.ZK.parse()
	if err != nil {
		return Proved{}, err
	}
	scope, err := p.ZK.scope(s.opts.Issuer, c)
	if err != nil {
		return Proved{}, err
	}
	proved, root, err := s.provable(ctx, c, name, p.RootID, field.Element{})
	if err != nil {
		return Proved{}, err
	}
	if err := s.opts.ZKKeys.Verify(ctx, zk.Statement{
		Root:      root.Hash,
		Scope:     scope,
		Nullifier: nullifier,
		Signer:    field.FromText(signer.String()),
		Disclose:  c.SubjectType != client.SubjectAnonymous,
	}, proof); err != nil {
		return Proved{}, err
	}
	proved.ZK, proved.External = true, root.External
	// An older wallet's named proof has the nullifier of an anonymous one, which must not be stored beside a DID.
	if c.SubjectType == client.SubjectAnonymous {
		proved.Nullifier = nullifier
	}
	return proved, nil
}

func needsZK(c *client.Client) bool {
	return c.MembershipProof == client.ProofZK || c.SubjectType == client.SubjectAnonymous
}

// Offered returns the current roots of the groups that a client accepts and may use: its own first, by purpose.
// An organisation's application has them in the order of its allowed_purposes.
func (s *Service) Offered(ctx context.Context, c *client.Client) ([]group.Root, error) {
	candidates, err := s.usableRoots(ctx, c.Owner())
	if err != nil {
		return nil, err
	}
	var offered []group.Root
	for _, root := range candidates {
		if owner, err := s.acceptedOwner(ctx, c, root.Group); err != nil {
			return nil, err
		} else if owner != nil && (!root.External || c.SubjectType != client.SubjectAccount) {
			offered = append(offered, root)
		}
	}
	owner := func(r group.Root) string {
		if r.Group.Client == c.ID {
			return "" // before any other
		}
		return r.Group.Client
	}
	slices.SortFunc(offered, func(a, b group.Root) int {
		return cmp.Or(cmp.Compare(owner(a), owner(b)), cmp.Compare(rank(c, a.Group.Purpose), rank(c, b.Group.Purpose)), cmp.Compare(a.Group.Purpose, b.Group.Purpose))
	})
	return offered, nil
}

// rank orders the groups of an organisation's application, and is the same for all of any other's.
func rank(c *client.Client, purpose string) int {
	if c.Organization == "" {
		return 0
	}
	return slices.Index(c.AllowedPurposes, purpose)
}

// acceptedOwner returns a group's owner if a client's settings allow the group, and otherwise
// nil. An owner that is no longer registered can remove nobody, so its groups count for nothing.
func (s *Service) acceptedOwner(ctx context.Context, c *client.Client, g group.Group) (*client.Client, error) {
	if !c.Accepts(g.NameFor(c.Owner())) {
		return nil, nil
	} else if g.Client == c.ID {
		return c, nil
	}
	owner, err := s.opts.Clients.Registered(ctx, g.Client)
	if problem.Is(err, client.CodeUnknown) {
		return nil, nil
	}
	return owner, err
}

// provable returns a root if a client may use it now, and what a proof against it
// would be worth. leaf is zero if it is not known.
func (s *Service) provable(ctx context.Context, c *client.Client, name group.Group, rootID string, leaf field.Element) (Proved, group.Root, error) {
	found, err := s.store(s.opts.DB, name.Client).ForProof(ctx, name.Purpose, c.ID, rootID, leaf, s.opts.Now())
	switch {
	case err != nil:
	case name.Client != c.Owner() && !found.Shared:
		err = problem.Forbidden("group_not_shared", "client %q does not share %q with %q", name.Client, name.Purpose, c.ID)
	case found.Root.Number == 0:
		err = problem.Forbidden("unknown_root", "the group %q has no root with this id", name.NameFor(c.Owner()))
	case found.Root.Status == group.RootRetired:
		err = problem.Forbidden("root_retired", "this root has been replaced; prove membership of the group's current one")
	default:
		return Proved{Group: name, RootID: rootID, Epoch: found.Epoch, Row: found.Row, Tag: found.Tag}, found.Root, nil
	}
	return Proved{}, group.Root{}, err
}

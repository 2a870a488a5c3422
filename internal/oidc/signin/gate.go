package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/oidc/sealed"
	"github.com/muster-idp/muster/internal/problem"
)

// MaxSubjectLength is the longest sub that OpenID Connect allows.
const MaxSubjectLength = 255

// A Gate makes sign-ins, and decides at each use whether one still holds.
type Gate struct {
	Groups *proof.Service
	MACs   sealed.MACs
	Now    func() time.Time
}

// Admit returns the sign-in of a signer whose answer has been verified. proved is nil if they
// showed no group, and asked is the group that the request named, if any.
func (g *Gate) Admit(ctx context.Context, c *client.Client, signer did.DID, proved *proof.Proved, asked string) (*SignIn, error) {
	var standing *proof.Standing
	if proved != nil {
		var err error
		if standing, err = g.Groups.StandingOf(ctx, c, *proved); err != nil {
			return nil, err
		}
	}
	if standing == nil {
		return g.newSignIn(c, signer.String(), proved, nil)
	}
	first, err := g.Groups.LetIn(ctx, c, standing, asked)
	if err != nil {
		return nil, err
	} else if first == nil {
		return nil, problem.Forbidden(proof.CodeNotAMember, "the person has just left the group")
	} else if first.Group != proved.Group {
		proved = first
	}
	return g.newSignIn(c, signer.String(), proved, &standing.Account)
}

// AdmitAgain returns a sign-in at an application on the strength of one elsewhere in its organisation, by the
// same signer and at the same time. It is nil if the application accepts none of the person's groups.
func (g *Gate) AdmitAgain(ctx context.Context, c, from *client.Client, first *SignIn, signer, asked string) (*SignIn, error) {
	standing, err := g.Standing(ctx, from, first)
	if err != nil {
		return nil, err
	}
	proved, err := g.Groups.LetIn(ctx, c, standing, asked)
	if err != nil || proved == nil {
		return nil, err
	}
	s, err := g.newSignIn(c, signer, proved, &standing.Account)
	if err == nil {
		s.AuthTime = first.AuthTime
	}
	return s, err
}

// AtPortal returns the sign-in with an organisation that one with an Account at its application opens.
func (g *Gate) AtPortal(portal *client.Client, s *SignIn) SignIn {
	return SignIn{Client: portal.ID, Subject: s.Account.ID, SubjectType: portal.SubjectType, AuthTime: s.AuthTime,
		SessionID: rand.Text(), Registration: portal.Registration, Organization: portal.Organization, Account: s.Account}
}

func (g *Gate) newSignIn(c *client.Client, signer string, proved *proof.Proved, account *proof.Account) (*SignIn, error) {
	s := &SignIn{Client: c.ID, SubjectType: c.SubjectType, Membership: proved, AuthTime: g.Now().Unix(), SessionID: rand.Text()}
	s.Registration, s.Organization, s.Delistings, s.Account, s.Guest = c.Registration, c.Organization, c.Delistings, account, c.Guest
	switch {
	case c.SubjectType == client.SubjectDID && len(signer) > MaxSubjectLength:
		return nil, problem.Invalid("invalid_assertion", "the DID is too long to be the sub at %s: it has %d characters, and OpenID Connect allows %d; "+
			"use a did:key, or a did:jwk without optional members such as kid", c.Name, len(signer), MaxSubjectLength)
	case c.SubjectType == client.SubjectDID:
		s.Subject = signer
	case c.SubjectType == client.SubjectPairwise:
		s.Subject = g.PairwiseSubject(c.ID, signer)
	case c.SubjectType == client.SubjectAnonymous && proved != nil && proved.ZK:
		s.Subject = proved.Nullifier.String()
	case c.SubjectType == client.SubjectAccount && account != nil:
		s.Subject = account.ID
	default:
		return nil, errors.New("this sign-in has no subject of the client's type")
	}
	return s, nil
}

// PairwiseSubject returns the sub of a DID at a pairwise client.
func (g *Gate) PairwiseSubject(clientID, signer string) string {
	return g.MACs.Text("pairwise subject", clientID, signer)
}

// Check returns nil if a sign-in holds now, invalid_grant if it has ended, and
// any other error if that cannot be known. Every use of a sign-in passes through it.
func (g *Gate) Check(ctx context.Context, c *client.Client, s *SignIn) error {
	switch {
	case s.Client != c.ID:
		return InvalidGrant("it was issued to another client")
	case s.Registration < c.Registration:
		return InvalidGrant("the client has been removed since this sign-in")
	case c.ListingStatus == client.Unlisted:
		return InvalidGrant("the client's organisation does not list it")
	case s.Delistings < c.Delistings, s.Organization != "" && s.Organization != c.Organization:
		return InvalidGrant("the client has been delisted, or has left its organisation, since this sign-in")
	case s.Guest != nil && !c.Admits(*s.Guest):
		return InvalidGrant("the API no longer takes this client")
	case client.IsPortal(c.ID) && s.Account != nil: // it lasts while the person has any group
		return asGrant(g.Groups.CheckAccount(ctx, c, *s.Account))
	case s.SubjectType != c.SubjectType, s.Membership == nil && c.RequireMembership:
		return InvalidGrant("the client's settings have changed since this sign-in")
	case s.Membership == nil:
		return nil
	}
	err := g.Groups.Check(ctx, c, *s.Membership)
	if err == nil && s.Account != nil {
		err = g.Groups.CheckAccount(ctx, c, *s.Account)
	}
	return asGrant(err)
}

// Standing returns the person of a sign-in that has an Account as they are now, or invalid_grant.
func (g *Gate) Standing(ctx context.Context, c *client.Client, s *SignIn) (*proof.Standing, error) {
	standing, err := g.Groups.Standing(ctx, c, *s.Account)
	return standing, asGrant(err)
}

// asGrant turns the refusal of a membership into invalid_grant, and leaves an outage as it is.
func asGrant(err error) error {
	if refusal, ok := problem.As(err); ok && refusal.Status < 500 {
		return InvalidGrant("%s", refusal.Description)
	}
	return err
}

// RootsDigest sums up the current roots of a client's groups. While it is the same, nobody has joined one.
func (g *Gate) RootsDigest(ctx context.Context, c *client.Client) (string, error) {
	roots, err := g.Groups.Offered(ctx, c)
	hashes := make([]string, len(roots))
	for i, root := range roots {
		hashes[i] = root.Hash.String()
	}
	slices.Sort(hashes)
	return g.MACs.Text("roots", hashes...), err
}

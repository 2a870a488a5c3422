package attempt

import (
	"context"

	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/problem"
)

// Answer is a wallet's reply to a Question.
type Answer struct {
	Assertion  string       `json:"assertion"`
	Membership *proof.Proof `json:"membership"`
}

func (a Loaded) needsGroup() bool { return a.Client.RequireMembership || a.Request.Group != "" }

// Approved reports whether a wallet has answered an attempt.
func (s *Service) Approved(ctx context.Context, id string) (bool, error) {
	a, err := s.Load(ctx, id)
	return err == nil && a.Approved != nil, err
}

var errAnswered = problem.Conflict("already_approved", "this sign-in has already been approved")

// Approve checks a wallet's answer and approves the attempt, once. A refusal leaves it open.
func (s *Service) Approve(ctx context.Context, id string, answer Answer, sameBrowser bool) error {
	a, err := s.Load(ctx, id)
	if err != nil {
		return err
	}
	c := a.Client
	if a.Approved != nil {
		return errAnswered
	}
	if !sameBrowser && !c.CrossDevice {
		return problem.Forbidden("cross_device_disabled", "%s takes an answer only from the browser that began the sign-in", c.Name)
	}
	signer, err := did.VerifyAssertion(answer.Assertion, did.Assertion{Audience: s.Issuer, ClientID: c.PublicID(), Nonce: a.Challenge})
	if err != nil {
		return problem.Invalid("invalid_assertion", "the assertion is refused: %v", err)
	}
	proved, err := s.verifyMembership(ctx, a, signer, answer.Membership)
	if err != nil {
		return err
	}
	if proved == nil {
		if a.Roots, err = s.Gate.RootsDigest(ctx, c); err != nil {
			return err
		}
	}
	if a.Approved, err = s.Gate.Admit(ctx, c, signer, proved, a.Request.Group); err != nil {
		return err
	} else if a.Approved.Account != nil && a.opensSession(sameBrowser) {
		a.Signer = signer.String()
	}
	if a.SignOut, err = s.Sessions.LastSignOut(ctx, a.Approved.Person()); err != nil {
		return err
	}
	// A device's session begins here, because nothing later happens only once. A browser's begins when it finishes.
	if a.Device {
		if err := s.Sessions.StartApart(ctx, c, a.Approved); err != nil {
			return err
		}
	}
	if won, err := a.slot.Swap(ctx, a.Attempt); err != nil || won {
		return err
	}
	return errAnswered
}

// verifyMembership returns nil if the wallet showed no group and none is needed.
// A proof that fails is a refusal even then, never a sign-in without the group.
func (s *Service) verifyMembership(ctx context.Context, a Loaded, signer did.DID, proof *proof.Proof) (*proof.Proved, error) {
	if proof == nil {
		if a.needsGroup() {
			return nil, problem.Forbidden("membership_required", "%s admits only members of its groups, and the answer has no membership proof", a.Client.Name)
		}
		return nil, nil
	}
	proved, err := s.Groups.Verify(ctx, a.Client, signer, *proof)
	if err != nil {
		return nil, err
	}
	if asked := a.Request.Group; asked != "" && proved.Group.NameFor(a.Client.Owner()) != asked {
		return nil, problem.Forbidden("purpose_not_allowed", "this sign-in asks for the group %q and no other", asked)
	}
	return &proved, nil
}

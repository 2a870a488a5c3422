// Package signin says what an approved login established, and whether it still holds.
//
// Gate.Admit makes a SignIn, which sessions, codes and grants carry. Pass it to Gate.Check
// at every use, and tell its refusal from an outage with IsInvalidGrant.
package signin

import (
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/problem"
)

// A SignIn is what one approved login established. Sessions, codes and grants
// all carry it unchanged. Its JSON is stored with durable grants.
type SignIn struct {
	Client      string             `json:"client"`
	Subject     string             `json:"sub"`
	SubjectType client.SubjectType `json:"subject_type"`
	Membership  *proof.Proved      `json:"standing,omitempty"` // nil if no group was proved
	AuthTime    int64              `json:"auth_time"`
	SessionID   string             `json:"sid"` // never shared between clients

	Registration int64 `json:"registration,omitzero"` // the client's, at the time

	// Organization and Delistings are the client's too.
	Organization string `json:"org,omitzero"`
	Delistings   int64  `json:"delistings,omitzero"`
	// Account is set if a witness showed an organisation's application who the person is.
	Account *proof.Account `json:"account,omitempty"`
	// Guest is set if the sign-in is at an API, on behalf of a client that nobody registered.
	Guest *client.Guest `json:"guest,omitempty"`
}

// AMR lists what was checked, and nothing else.
func (s *SignIn) AMR() []string {
	switch {
	case s.Membership == nil:
		return []string{"did_sig"}
	case s.Membership.ZK:
		return []string{"did_sig", "merkle", "zk_proof"}
	}
	return []string{"did_sig", "merkle"}
}

// GroupName returns the proved group's name at the sign-in's client, or "".
func (s *SignIn) GroupName(c *client.Client) string {
	if s.Membership == nil {
		return ""
	}
	return s.Membership.Group.NameFor(c.Owner())
}

// Caller returns the id of the client that holds the sign-in's codes and tokens.
func (s *SignIn) Caller() string {
	if s.Guest != nil {
		return s.Guest.ID
	}
	return s.Client
}

// Person returns the id of the Account, or "".
func (s *SignIn) Person() string {
	if s.Account == nil {
		return ""
	}
	return s.Account.ID
}

// InvalidGrant is the refusal of a sign-in, code or token that does not hold.
func InvalidGrant(format string, args ...any) error {
	return problem.Invalid("invalid_grant", format, args...)
}

// IsInvalidGrant tells that refusal from an outage.
func IsInvalidGrant(err error) bool { return problem.Is(err, "invalid_grant") }

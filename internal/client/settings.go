package client

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/problem"
)

// Limits on a client's settings.
const (
	MaxNameLength = 100
	MaxListLength = 100 // entries in any one list
	MaxURILength  = 2000
)

// Normalize fills in what was left empty and refuses settings that are wrong
// or contradict each other. The refusal names the setting.
func (c *Client) Normalize() error {
	c.Name = cmp.Or(strings.TrimSpace(c.Name), c.ID)
	if c.SubjectType == "" && c.Organization != "" {
		c.SubjectType, c.subjectUnstated = SubjectAccount, true
	}
	c.SubjectType = cmp.Or(c.SubjectType, SubjectDID)
	c.SigningAlgorithm = cmp.Or(c.SigningAlgorithm, jose.RS256)
	if c.SubjectType == SubjectAnonymous {
		// A witness would show the server the enrolled DID, so "any" can only mean zk here.
		if c.MembershipProof == "" || c.MembershipProof == ProofAny {
			c.MembershipProof = ProofZK
		}
	}
	c.MembershipProof = cmp.Or(c.MembershipProof, ProofAny)

	for _, step := range []func() error{c.checkChoices, c.checkOrganization, c.checkURIs, c.checkAPI, c.checkResources, c.checkGuests, c.normalizeOrigins, c.normalizePurposes, c.parseKeys} {
		if err := step(); err != nil {
			return problem.Invalid("invalid_client_settings", "%v", err)
		}
	}
	return nil
}

func (c *Client) checkChoices() error {
	switch {
	case !ident.ValidID(c.ID):
		return fmt.Errorf("client_id %q must be 1 to 64 letters, digits, dots, dashes or underscores, starting with a letter or digit", c.ID)
	case !ident.ValidName(c.Name, MaxNameLength):
		return fmt.Errorf("name must be one line of at most %d characters, with no control characters", MaxNameLength)
	case !slices.Contains([]SubjectType{SubjectDID, SubjectPairwise, SubjectAnonymous, SubjectAccount}, c.SubjectType):
		return fmt.Errorf("subject_type is %q; use did, pairwise or anonymous, or with an organization account", c.SubjectType)
	case c.MembershipProof != ProofAny && c.MembershipProof != ProofZK:
		return fmt.Errorf("membership_proof is %q; use any or zk", c.MembershipProof)
	case c.SigningAlgorithm != jose.RS256 && c.SigningAlgorithm != jose.ES256:
		return fmt.Errorf("id_token_signed_response_alg is %q; use RS256 or ES256", c.SigningAlgorithm)
	case c.SubjectType == SubjectAnonymous && !c.RequireMembership:
		return errors.New("subject_type anonymous needs require_membership: the subject comes from the membership proof")
	}
	for _, list := range []struct {
		key     string
		entries []string
	}{
		{"redirect_uris", c.RedirectURIs}, {"post_logout_redirect_uris", c.PostLogoutRedirectURIs}, {"allowed_purposes", c.AllowedPurposes},
		{"public_keys", c.PublicKeys}, {"scopes", c.Scopes}, {"resources", c.Resources}, {"guest_redirect_uris", c.GuestRedirectURIs},
		{"client_document_hosts", c.ClientDocumentHosts}, {"forward_auth", c.ForwardAuth},
	} {
		if len(list.entries) > MaxListLength {
			return fmt.Errorf("%s takes at most %d entries", list.key, MaxListLength)
		}
	}
	return nil
}

// normalizePurposes gives each group one name: a client's own is never "owner/purpose".
func (c *Client) normalizePurposes() error {
	var names []string
	for _, name := range c.AllowedPurposes {
		owner, purpose, shared := strings.Cut(name, "/")
		if !shared {
			owner, purpose = c.Owner(), name
		}
		if !ident.ValidID(owner) || !ident.ValidPurpose(purpose) {
			return fmt.Errorf("allowed_purposes: %q is neither a purpose (1 to %d printable characters without /) nor owner/purpose", name, ident.MaxPurposeLength)
		}
		if owner == c.Owner() {
			name = purpose
		} else if c.Organization != "" {
			return fmt.Errorf("allowed_purposes: %q is not a group of %q, and an organisation's application can accept no other", name, c.Organization)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	c.AllowedPurposes = names
	return nil
}

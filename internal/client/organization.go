package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client/ident"
)

// DefaultIn returns the settings of an organisation's application that sets no others.
// A synced passkey takes the place of a sign-in from another device, which can be phished.
func DefaultIn(organization string) Client {
	return Client{Organization: organization, RequireMembership: true}
}

// NewOrganization returns an owner of groups at which nobody can sign in.
func NewOrganization(id, name string) Client {
	return Client{ID: id, Name: name, IsOrganization: true, RequireMembership: true}
}

// Owner returns whose groups the client calls by their plain names: its organisation, or itself.
func (c *Client) Owner() string { return cmp.Or(c.Organization, c.ID) }

// OwnsGroups reports whether the client is one that has a contract, which an application of another has not.
func (c *Client) OwnsGroups() bool { return c.Owner() == c.ID }

// SubjectUnstated reports whether Normalize chose account, because the settings named no subject type.
func (c *Client) SubjectUnstated() bool { return c.subjectUnstated }

// KnowsPeople reports whether a sign-in by witness tells the client a person's groups and profile.
func (c *Client) KnowsPeople() bool {
	return c.SharesSession() && (c.SubjectType == SubjectAccount || c.SubjectType == SubjectDID)
}

// SharesSession reports whether a sign-in at the client can open a session with its organisation, and be answered from one.
func (c *Client) SharesSession() bool { return c.Organization != "" && c.MembershipProof != ProofZK }

// Sees reports whether a client that KnowsPeople is told of a group.
func (c *Client) Sees(purpose string) bool {
	return len(c.VisibleGroups) == 0 || slices.Contains(c.VisibleGroups, purpose)
}

func (c *Client) checkOrganization() error {
	for key, purposes := range map[string][]string{"default_groups": c.DefaultGroups, "visible_groups": c.VisibleGroups} {
		if i := slices.IndexFunc(purposes, func(p string) bool { return !ident.ValidPurpose(p) }); i >= 0 {
			return fmt.Errorf("%s: %.80q is not a group's name, which is 1 to %d printable characters without /", key, purposes[i], ident.MaxPurposeLength)
		} else if len(purposes) > MaxListLength {
			return fmt.Errorf("%s takes at most %d entries", key, MaxListLength)
		}
	}
	switch account := c.SubjectType == SubjectAccount; {
	case c.IsOrganization && (c.Organization != "" || len(c.RedirectURIs)+len(c.ForwardAuth) > 0 || c.IsAPI() || c.CrossDevice || !c.Public()):
		return errors.New("an organisation is not an application: it has no redirect_uris, no secret and no organization")
	case c.Organization == "" && (account || len(c.VisibleGroups) > 0):
		return errors.New("subject_type account and visible_groups need an organization")
	case c.Organization == "":
	case !ident.ValidID(c.Organization):
		return fmt.Errorf("organization %.80q is not the id of one", c.Organization)
	case len(c.DefaultGroups) > 0 && !c.OwnsGroups():
		return errors.New("default_groups is a setting of the organisation, and not of its application")
	case account && (c.MembershipProof == ProofZK || !c.RequireMembership):
		return errors.New("subject_type account, the default in an organisation, needs require_membership and a witness; " +
			"for membership_proof zk, or no membership, choose another subject_type")
	}
	return nil
}

// Organizations returns those of clients that are organisations, or that some application names as its own.
func Organizations(clients []*Client) []*Client {
	return slices.DeleteFunc(slices.Clone(clients), func(c *Client) bool {
		return !c.IsOrganization && !slices.ContainsFunc(clients, func(app *Client) bool { return app.Organization == c.ID })
	})
}

// portalMark ends the id of a portal, and is in no client's.
const portalMark = "/"

// PortalID returns the id of an organisation's Portal.
func PortalID(organization string) string { return organization + portalMark }

// Portal returns the organisation itself as something to sign in to. A browser's session with the
// organisation is a session at its portal. No route that applications call can name one.
func (c *Client) Portal() *Client {
	return &Client{ID: PortalID(c.ID), Name: c.Name, LogoHash: c.LogoHash, Organization: c.ID, Registration: c.Registration,
		RequireMembership: true, SubjectType: SubjectAccount, MembershipProof: ProofAny}
}

// IsPortal reports whether an id is that of a Portal.
func IsPortal(id string) bool { return strings.HasSuffix(id, portalMark) }

// PublicID is the id that wallets are shown, and sign.
func (c *Client) PublicID() string { return strings.TrimSuffix(c.ID, portalMark) }

// GetOrPortal is Get, and also takes the id of a Portal.
func (r *Registry) GetOrPortal(ctx context.Context, id string) (*Client, error) {
	if !IsPortal(id) {
		return r.Get(ctx, id)
	}
	organization, err := r.Registered(ctx, strings.TrimSuffix(id, portalMark))
	if err != nil {
		return nil, err
	}
	return organization.Portal(), nil
}

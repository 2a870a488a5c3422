package client

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// An operator must not reach an organisation's people by registering an application, or by
// repointing one. So such an application runs on the settings that the organisation's contract
// lists for it. What the operator registers is a wish until a commit lists it.

// A ListingStatus says how an application's registered settings stand to its organisation's contract.
type ListingStatus string

// The statuses of an organisation's application. Any other client has none.
const (
	Listed   ListingStatus = "listed"
	Changed  ListingStatus = "changed"  // it runs on what is listed, which differs from what is registered
	Unlisted ListingStatus = "unlisted" // nobody can sign in to it
)

// Listing returns the settings that a contract would list for the client.
func (c *Client) Listing() format.Listing {
	return format.Listing{
		RedirectURIs: c.RedirectURIs, PostLogoutRedirectURIs: c.PostLogoutRedirectURIs, BackchannelLogoutURI: c.BackchannelLogoutURI,
		AllowedPurposes: c.AllowedPurposes, VisibleGroups: c.VisibleGroups, SubjectType: string(c.SubjectType), MembershipProof: string(c.MembershipProof),
		RequireMembership: c.RequireMembership, CrossDevice: c.CrossDevice, Public: c.Public(), AlwaysRefresh: c.AlwaysRefresh, TrustProfileEmail: c.TrustProfileEmail,
		Resource: c.Resource, Scopes: c.Scopes, AccessTokenTTL: int32(c.AccessTokenTTL / time.Second), GuestRedirectURIs: c.GuestRedirectURIs,
		ClientDocumentHosts: c.ClientDocumentHosts, Resources: c.Resources, ForwardAuth: c.ForwardAuth,
	}
}

func (c *Client) follow(l format.Listing) {
	c.RedirectURIs, c.PostLogoutRedirectURIs, c.BackchannelLogoutURI = l.RedirectURIs, l.PostLogoutRedirectURIs, l.BackchannelLogoutURI
	c.AllowedPurposes, c.VisibleGroups, c.SubjectType, c.MembershipProof = l.AllowedPurposes, l.VisibleGroups, SubjectType(l.SubjectType), Proof(l.MembershipProof)
	c.RequireMembership, c.CrossDevice, c.AlwaysRefresh, c.TrustProfileEmail = l.RequireMembership, l.CrossDevice, l.AlwaysRefresh, l.TrustProfileEmail
	c.Resource, c.Scopes, c.AccessTokenTTL = l.Resource, l.Scopes, time.Duration(l.AccessTokenTTL)*time.Second
	c.GuestRedirectURIs, c.ClientDocumentHosts, c.Resources, c.ForwardAuth = l.GuestRedirectURIs, l.ClientDocumentHosts, l.Resources, l.ForwardAuth
}

// CheckListing refuses a listing that no application could have been registered with, just as it is.
func CheckListing(organization, id string, l format.Listing) error {
	c := Client{ID: id, Organization: organization}
	if c.follow(l); !l.Public {
		c.SetSecret("any")
	}
	if err := c.Normalize(); err != nil {
		return err
	} else if !c.Listing().Equal(l) {
		return problem.Invalid("invalid_client_settings", "the listing of %q repeats a group or an origin, spells an origin otherwise than a browser would, or is anonymous without membership_proof zk", id)
	}
	return nil
}

// SetListing records what a commit has listed, in its transaction. nil delists.
func SetListing(ctx context.Context, tx *db.Tx, organization, id string, l *format.Listing) (err error) {
	if l == nil {
		_, err = tx.Exec(ctx, `UPDATE client_listings SET listed = 0, delistings = delistings + 1 WHERE organization = $1 AND client_id = $2`, organization, id)
		return err
	}
	_, err = tx.Exec(ctx, `INSERT INTO client_listings (organization, client_id, listed, listing) VALUES ($1, $2, 1, $3)
		ON CONFLICT (organization, client_id) DO UPDATE SET listed = 1, listing = excluded.listing`, organization, id, string(format.EncodeValue(l)))
	return err
}

// Listings returns what an organisation's contract lists, by client id. Some may no longer be registered.
func Listings(ctx context.Context, q db.Querier, organization string) (map[string]format.Listing, error) {
	all := map[string]format.Listing{}
	return all, db.Each(ctx, q, `SELECT client_id, listing FROM client_listings WHERE organization = $1 AND listed = 1`, []any{organization}, func(row db.Row) error {
		var id, text string
		var l format.Listing
		if err := row.Scan(&id, &text); err != nil {
			return err
		}
		err := json.Unmarshal([]byte(text), &l)
		all[id] = l
		return err
	})
}

// EverListed reports whether an organisation's contract has ever listed an application.
func EverListed(ctx context.Context, q db.Querier, organization, id string) (bool, error) {
	return db.Found(q.QueryRow(ctx, `SELECT 1 FROM client_listings WHERE organization = $1 AND client_id = $2`, organization, id).Scan(new(int)))
}

// MarkOrganization has an id count as an application that its own contract has delisted, so that it can never be one unasked.
func MarkOrganization(ctx context.Context, tx *db.Tx, id string) error {
	_, err := tx.Exec(ctx, `INSERT INTO client_listings (organization, client_id, listed, listing) VALUES ($1, $1, 0, '{}') ON CONFLICT DO NOTHING`, id)
	return err
}

type listingRow struct {
	format.Listing
	listed     bool
	delistings int64
}

func readListing(ctx context.Context, q db.Querier, c *Client) (row listingRow, err error) {
	text := "{}"
	if _, err := db.Found(q.QueryRow(ctx, `SELECT listed, delistings, listing FROM client_listings WHERE organization = $1 AND client_id = $2`,
		c.Organization, c.ID).Scan(&row.listed, &row.delistings, &text)); err != nil {
		return row, err
	} else if err := json.Unmarshal([]byte(text), &row.Listing); err != nil {
		return row, fmt.Errorf("reading a listing: %w", err)
	}
	return row, nil
}

// inEffect returns a registered client with the settings that hold for it now.
func (r *Registry) inEffect(ctx context.Context, registered *Client) (*Client, error) {
	if registered.Organization == "" {
		return registered, nil
	}
	row, err := r.listings.Get(ctx, [2]string{registered.Organization, registered.ID}, func() (listingRow, error) { return readListing(ctx, r.db, registered) })
	if err != nil {
		return nil, err
	}
	c, l := *registered, row.Listing
	c.Delistings = row.delistings
	switch wished := c.Listing(); {
	case !row.listed || wished.Public && !l.Public: // a secret that is gone cannot be asked for
		l = format.Listing{BackchannelLogoutURI: l.BackchannelLogoutURI, SubjectType: wished.SubjectType, MembershipProof: wished.MembershipProof, RequireMembership: true}
		c.ListingStatus = Unlisted
	case wished.Equal(l):
		c.ListingStatus = Listed
	default:
		c.ListingStatus = Changed
	}
	c.follow(l)
	return &c, nil
}

// AsIn is Get for a client as it would be in an organisation that it may have left, or as it is if that is empty.
// What was granted there is for the addresses that were listed there, and not for whichever an operator has set since.
func (r *Registry) AsIn(ctx context.Context, organization, id string) (*Client, error) {
	registered, err := r.Registered(ctx, id)
	if err != nil {
		return nil, err
	}
	c := *registered
	c.Organization = cmp.Or(organization, c.Organization)
	return r.inEffect(ctx, &c)
}

// CheckListed refuses an application that its organisation has not listed.
func (c *Client) CheckListed() error {
	if c.ListingStatus == Unlisted {
		return problem.Forbidden("unauthorized_client", "%s is waiting for the approval of its organisation, and nobody can sign in to it until the stewards have given that", c.Name)
	}
	return nil
}

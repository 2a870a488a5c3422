package client

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// An API trusts every token for its resource. So a resource has one client, and an operator
// cannot give it to a client with other groups for as long as an organisation's contract lists it.

func resourceID(resource string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(resourceKey(resource))))
}

type resourceClaim struct{ id, clientID, organization string }

func claimOn(ctx context.Context, q db.Querier, resource string) (c resourceClaim, found bool, err error) {
	c.id = resourceID(resource)
	found, err = db.Found(q.QueryRow(ctx, `SELECT client_id, organization FROM client_resources WHERE resource = $1`, c.id).Scan(&c.clientID, &c.organization))
	return c, found, err
}

// ClaimResource gives a registered client its resource, if it has one, or refuses one that is another's.
func (r *Registry) ClaimResource(ctx context.Context, tx *db.Tx, c *Client) error {
	if !c.IsAPI() {
		return nil
	} else if err := tx.Lock(ctx, "resources"); err != nil {
		return err
	} else if err := r.CheckResource(ctx, tx, c); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `INSERT INTO client_resources (resource, client_id, organization) VALUES ($1, $2, $3)
		ON CONFLICT (resource) DO UPDATE SET client_id = excluded.client_id, organization = excluded.organization`, resourceID(c.Resource), c.ID, c.Organization)
	return err
}

// CheckResource returns the refusal that ClaimResource would give now.
func (r *Registry) CheckResource(ctx context.Context, q db.Querier, c *Client) error {
	if !c.IsAPI() {
		return nil
	}
	claim, found, err := claimOn(ctx, q, c.Resource)
	if !found {
		return err
	}
	other, err := r.registered(ctx, q, claim.clientID)
	if err == nil && other.ID != c.ID && SameResource(other.Resource, c.Resource) {
		return problem.Conflict("resource_taken", "resource: %q is already that of the client %q", c.Resource, other.ID)
	} else if err != nil && !problem.Is(err, CodeUnknown) {
		return err
	} else if claim.organization == c.Organization {
		return nil
	}
	listings, err := Listings(ctx, q, claim.organization)
	for id, l := range listings {
		if SameResource(l.Resource, c.Resource) {
			return problem.Conflict("resource_taken", "resource: the organisation %q lists %q for %q; its stewards must withdraw that first", claim.organization, c.Resource, id)
		}
	}
	return err
}

// API returns the API that has a resource now, or nil.
func (r *Registry) API(ctx context.Context, resource string) (*Client, error) {
	claim, found, err := claimOn(ctx, r.db, resource)
	if !found {
		return nil, err
	}
	return r.claimant(ctx, claim)
}

// APIs returns every API that is in effect, ordered by id.
func (r *Registry) APIs(ctx context.Context) (apis []*Client, err error) {
	var claims []resourceClaim
	if err := db.Each(ctx, r.db, `SELECT resource, client_id, organization FROM client_resources ORDER BY client_id`, nil, func(row db.Row) error {
		var c resourceClaim
		err := row.Scan(&c.id, &c.clientID, &c.organization)
		claims = append(claims, c)
		return err
	}); err != nil {
		return nil, err
	}
	for _, claim := range claims {
		if api, err := r.claimant(ctx, claim); err != nil {
			return nil, err
		} else if api != nil {
			apis = append(apis, api)
		}
	}
	return apis, nil
}

func (r *Registry) claimant(ctx context.Context, claim resourceClaim) (*Client, error) {
	c, err := r.Get(ctx, claim.clientID)
	if problem.Is(err, CodeUnknown) || err == nil && (!c.IsAPI() || resourceID(c.Resource) != claim.id || c.Organization != claim.organization) {
		return nil, nil
	}
	return c, err
}

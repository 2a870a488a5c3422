package server

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// openContracts gives each organisation and client of the config file its contract. One that it has
// already prevails: its stewards must not be able to keep every other client's server from starting.
func (c *Core) openContracts(ctx context.Context, entries []config.Client) error {
	if err := c.checkEntries(ctx, entries); err != nil { // all first, so that a start that is refused opens nothing
		return err
	}
	for _, entry := range entries {
		err := c.DB.Write(ctx, func(tx *db.Tx) error {
			if err := c.Clients.ClaimResource(ctx, tx, &entry.Client); err != nil {
				return err
			}
			open := c.Groups.OpenContract
			if entry.IsOrganization {
				open = c.Groups.OpenOrganization
			}
			if err := open(ctx, tx, SetupOf(entry)); !problem.Is(err, membership.CodeAPIKeyChanged) {
				return err
			}
			return nil
		})
		if err != nil {
			return blame(entry, err)
		}
	}
	return nil
}

func blame(entry config.Client, err error) error {
	if entry.IsOrganization {
		return fmt.Errorf("organization %q: %w", entry.ID, err)
	}
	return fmt.Errorf("client %q: %w", entry.ID, err)
}

func (c *Core) checkEntries(ctx context.Context, entries []config.Client) error {
	for _, entry := range entries {
		if err := c.checkEntry(ctx, entry); err != nil {
			return blame(entry, err)
		}
	}
	return nil
}

// checkEntry makes the checks of an application that need the database.
func (c *Core) checkEntry(ctx context.Context, entry config.Client) error {
	if err := cmp.Or(c.Clients.CheckOrganization(ctx, c.DB, &entry.Client), c.Clients.CheckResource(ctx, c.DB, &entry.Client),
		c.Groups.CheckJoining(ctx, c.DB, &entry.Client)); err != nil {
		return err
	} else if entry.OwnsGroups() || entry.APIKey == "" && len(entry.Stewards) == 0 {
		return nil
	}
	_, err := c.Groups.ContractOf(ctx, entry.ID) // one from before it joined stays, with its key
	if problem.Is(err, membership.CodeNoContract) {
		return fmt.Errorf("an organisation's application has no contract of its own, so it takes no api_key or stewards; use those of %q", entry.Organization)
	}
	return err
}

// listApplications adds the config file's applications to their organisations' contracts, or
// updates them, as the backend. It delists none. What it cannot list waits for a steward.
func (s *Server) listApplications(ctx context.Context) error {
	apps, keys := map[string][]*client.Client{}, map[string]string{}
	for _, entry := range s.config.Entries() {
		if keys[entry.ID] = entry.APIKey; entry.Organization != "" {
			apps[entry.Organization] = append(apps[entry.Organization], &entry.Client)
		}
	}
	for _, organization := range slices.Sorted(maps.Keys(apps)) {
		backend, err := s.Groups.Authenticate(ctx, keys[organization])
		if err == nil && backend.ClientID == organization {
			_, err = s.Groups.ListApplications(ctx, backend, apps[organization])
		}
		refusal, refused := problem.As(err)
		if err != nil && !refused {
			return fmt.Errorf("listing the applications of %q: %w", organization, err)
		}
		why := "its stewards have yet to approve that, in the console or with `idp contract approve`"
		if problem.Is(err, "invalid_api_key") {
			why = "the config file has no working api_key of the organisation to ask with, so a steward must list it in the console"
		} else if refused {
			why = refusal.Description
		}
		if err := s.warnOfWaiting(ctx, apps[organization], why); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) warnOfWaiting(ctx context.Context, apps []*client.Client, why string) error {
	for _, app := range apps {
		switch c, err := s.Clients.Get(ctx, app.ID); {
		case err != nil:
			return err
		case c.ListingStatus == client.Unlisted:
			s.log.Warn("nobody can sign in to this application until its organisation's contract lists it: "+why, "client_id", c.ID)
		case c.ListingStatus == client.Changed:
			s.log.Warn("this application keeps its earlier settings until its organisation's contract lists the new ones: "+why, "client_id", c.ID)
		}
	}
	return nil
}

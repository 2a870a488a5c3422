package membership

import (
	"bytes"
	"context"
	"slices"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A Listing has the contract list applications with the settings that they are registered with. Those take effect when it lands.
type Listing struct {
	Applications []*client.Client // from Registry.Registered
}

func (c Listing) draft(ctx context.Context, tx *changeTx) (actions []commit.Action, err error) {
	listed, err := tx.Listings(ctx)
	if err != nil {
		return nil, err
	}
	for _, app := range c.Applications {
		if app.Organization != tx.clientID {
			return nil, problem.Invalid("invalid_request", "%q is not an application of this organisation", app.ID)
		} else if present, ok := listed[app.ID]; !ok || !present.Equal(app.Listing()) {
			actions = append(actions, listingAction(app))
		}
	}
	return actions, nil
}

func listingAction(app *client.Client) commit.Action {
	return commit.Post(format.ApplicationPath(app.ID), format.EncodeValue(app.Listing()))
}

// A Delisting ends an application's sign-ins, and lets nobody sign in to it.
type Delisting struct {
	ClientID string
}

func (c Delisting) draft(ctx context.Context, tx *changeTx) ([]commit.Action, error) {
	listed, err := tx.Listings(ctx)
	if _, ok := listed[c.ClientID]; err != nil || !ok {
		return nil, err
	}
	return []commit.Action{commit.Delete(format.ApplicationPath(c.ClientID))}, nil
}

// ListApplications is Apply for a Listing, but leaves out what an open proposal lists already.
// So a server that starts again and again, with more applications or not, asks for each once.
func (s *Service) ListApplications(ctx context.Context, by Backend, apps []*client.Client) (Outcome, error) {
	id, err := s.ContractOf(ctx, by.ClientID)
	if err != nil {
		return Outcome{}, err
	}
	for p, err := range s.contracts.OpenProposals(ctx, id) {
		if err != nil {
			return Outcome{}, err
		}
		apps = slices.DeleteFunc(slices.Clone(apps), func(app *client.Client) bool {
			wanted := listingAction(app)
			return slices.ContainsFunc(p.Commit.Body, func(a commit.Action) bool { return a.Path == wanted.Path && bytes.Equal(a.Value, wanted.Value) })
		})
	}
	return s.Apply(ctx, by, Listing{apps})
}

// CheckJoining refuses a client that is about to become an organisation's application, if its
// members' subjects would change by accident. q must see the client's groups and shares.
func (s *Service) CheckJoining(ctx context.Context, q db.Querier, c *client.Client) error {
	if !c.SubjectUnstated() {
		return nil
	} else if joined, err := client.EverListed(ctx, q, c.Organization, c.ID); err != nil || joined {
		return err
	}
	if has, err := s.storeOn(q, c.ID).HasContractOrShare(ctx); err != nil || !has {
		return err
	}
	return problem.Invalid("invalid_client_settings", "it has a contract, or a group that is shared with it, so it must state its subject_type to join %q: "+
		"the one that it had (did, unless it named another) keeps every sub, and account gives everyone a new one", c.Organization)
}

// OpenOrganization is OpenContract for an organisation, which needs an API key or a steward.
func (s *Service) OpenOrganization(ctx context.Context, tx *db.Tx, setup Setup) error {
	if err := client.MarkOrganization(ctx, tx, setup.ClientID); err != nil {
		return err
	} else if err := s.OpenContract(ctx, tx, setup); err != nil {
		return err
	}
	_, err := s.storeOn(tx, setup.ClientID).ContractID(ctx)
	if problem.Is(err, CodeNoContract) {
		return problem.Invalid("invalid_request", "an organisation needs an api_key or a steward, or nobody could add a person to it")
	}
	return err
}

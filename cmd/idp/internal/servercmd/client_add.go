package servercmd

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
)

// addedClient is what an application's owner needs, and the only sight of its secrets.
type addedClient struct {
	Issuer       string    `json:"issuer"`
	DiscoveryURL string    `json:"discovery_url"`
	ID           string    `json:"client_id"`
	Secret       string    `json:"client_secret,omitempty"`
	APIKey       string    `json:"api_key,omitempty"`
	RedirectURIs []string  `json:"redirect_uris"`
	Contract     commit.ID `json:"contract_id"`

	Resource       string `json:"resource,omitempty"`
	ForwardAuthURL string `json:"forward_auth_url,omitempty"`

	Organization string               `json:"organization,omitempty"`
	Listing      client.ListingStatus `json:"listing,omitempty"`
	Proposal     commit.ID            `json:"proposal_id,omitzero"` // of the listing
}

func newClientAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add CLIENT",
		Short: "Register an application, and print its secrets once",
		Example: "  idp client add wiki --name 'Team wiki' --redirect-uri https://wiki.example.com/callback\n" +
			"  idp client add chat --organization acme --purpose employees --redirect-uri https://chat.example.com/callback",
		Args: cli.ExactArgs("CLIENT"),
	}
	c, flags := client.Default(), cmd.Flags()
	flags.StringVar(&c.Name, "name", "", "the `NAME` that people see when they sign in")
	flags.StringArrayVar(&c.RedirectURIs, "redirect-uri", nil, "a `URI` that sign-ins may return to; repeat for several")
	flags.StringArrayVar(&c.PostLogoutRedirectURIs, "post-logout-redirect-uri", nil, "a `URI` that sign-outs may return to; repeat for several")
	flags.StringArrayVar(&c.AllowedPurposes, "purpose", nil, "accept only this group, as `PURPOSE` or OWNER/PURPOSE; repeat for several")
	flags.BoolVar(&c.RequireMembership, "require-membership", c.RequireMembership, "with =false, anyone who makes a wallet gets in")
	flags.StringVar((*string)(&c.SubjectType), "subject-type", string(c.SubjectType), "did, pairwise, anonymous or account (default did, or with --organization account)")
	flags.StringVar((*string)(&c.MembershipProof), "membership-proof", string(c.MembershipProof), "any or zk")
	flags.StringVar(&c.Organization, "organization", "", "make it an application of this `ORGANIZATION`, whose people and contract it then uses")
	flags.StringArrayVar(&c.VisibleGroups, "visible-group", nil, "with --organization, tell it only of this `GROUP`; repeat for several")
	flags.BoolVar(&c.CrossDevice, "cross-device", c.CrossDevice, "let another device, or idp login, approve a sign-in; false with --organization")
	flags.StringVar(&c.BackchannelLogoutURI, "backchannel-logout-uri", "", "the `URI` that is told of sign-outs and removals")
	flags.StringVar(&c.Resource, "resource", "", "make it an API, whose tokens have this `URI` as their audience")
	flags.StringArrayVar(&c.Scopes, "scope", nil, "with --resource, a `SCOPE` that its tokens may have; repeat for several")
	flags.DurationVar(&c.AccessTokenTTL, "access-token-ttl", 0, "with --resource, the `DURATION` of its tokens (default 5m)")
	flags.StringArrayVar(&c.GuestRedirectURIs, "guest-redirect-uri", nil, "with --resource, take unregistered clients at this `URI`, or at loopback; repeat for several")
	flags.StringArrayVar(&c.ClientDocumentHosts, "client-document-host", nil, "a `HOST` whose metadata documents may describe such a client; repeat for several")
	flags.StringArrayVar(&c.Resources, "calls", nil, "with --organization, let it call the API with this `RESOURCE`; repeat for several")
	flags.StringArrayVar(&c.ForwardAuth, "forward-auth", nil, "an `ORIGIN` at which a proxy guards it; repeat for several")
	flags.String("logo", "", "its logo's `FILE`: PNG, JPEG, WebP, GIF or SVG")
	public := flags.Bool("public", false, "give it no client secret, as for a browser or native app")
	readSetup := setupFlags(cmd)

	return onCore(cmd, func(cmd *cobra.Command, args []string, core *server.Core, cfg config.Config) error {
		c.ID = args[0]
		if err := joinOrganization(cmd, &c); err != nil {
			return err
		}
		setup, err := readSetup(c.ID)
		if err != nil {
			return err
		} else if c.OwnsGroups() {
			setup.APIKey = client.NewSecret()
		}
		added := addedClient{
			Issuer: cfg.Issuer, DiscoveryURL: strings.TrimSuffix(cfg.Issuer, "/") + "/.well-known/openid-configuration",
			ID: c.ID, APIKey: setup.APIKey, RedirectURIs: append([]string{}, c.RedirectURIs...), Organization: c.Organization,
		}
		if added.Resource = c.Resource; len(c.ForwardAuth) > 0 {
			added.ForwardAuthURL = strings.TrimSuffix(cfg.Issuer, "/") + "/forward-auth/" + c.ID
		}
		if !*public {
			added.Secret = client.NewSecret()
			c.SetSecret(added.Secret)
		}
		if added.Contract, err = register(cmd, core, &c, setup); err != nil {
			return err
		}
		if len(c.RedirectURIs)+len(c.ForwardAuth) == 0 && !c.IsAPI() {
			cli.Advise(cmd, "warning: with no --redirect-uri, no browser can sign in to it until one is added in the console")
		}
		if c.Organization != "" {
			added.list(cmd, core, cfg, &c)
		}
		return added.report().Output(cmd, added)
	})
}

// joinOrganization gives an organisation's application its own defaults, for what no flag has named.
func joinOrganization(cmd *cobra.Command, c *client.Client) error {
	flags := cmd.Flags()
	switch {
	case c.Organization == "" && flags.Changed("organization"):
		return cli.UsageError(cmd, errors.New("--organization is empty"))
	case !c.OwnsGroups() && (flags.Changed("steward") || flags.Changed("majority")):
		return cli.UsageError(cmd, errors.New("an organisation's application has no contract of its own, so it takes no --steward or --majority"))
	case c.Organization != "" && !flags.Changed("cross-device"):
		c.CrossDevice = client.DefaultIn(c.Organization).CrossDevice
	}
	return nil
}

// list asks for a new application's listing. Its secret is yet to be shown, so a failure is only advice.
func (a *addedClient) list(cmd *cobra.Command, core *server.Core, cfg config.Config, c *client.Client) {
	var keys []ed25519.PrivateKey
	if a.APIKey != "" { // it serves as its own organisation
		keys = append(keys, commit.BackendKey(a.APIKey))
	}
	a.Proposal, a.Listing = listingChange{app: c}.attempt(cmd, core, cfg, keys).Proposal, client.Unlisted
	if now, err := core.Clients.Get(cmd.Context(), c.ID); err == nil {
		a.Listing = now.ListingStatus
	}
}

// register stores a new client or organisation, with its --logo, and returns the contract that governs it.
func register(cmd *cobra.Command, core *server.Core, c *client.Client, setup membership.Setup) (commit.ID, error) {
	ctx := cmd.Context()
	var inherited bool
	if err := core.DB.Write(ctx, func(tx *db.Tx) (err error) {
		if inherited, err = addClient(ctx, tx, core, c, setup); err != nil {
			return err
		}
		return setLogo(cmd, tx, core, c.ID)
	}); err != nil {
		return commit.ID{}, err
	}
	if inherited {
		cli.Advise(cmd, "warning: a deleted client had this id, and its groups, members and open invites now belong to this one; "+
			"its contract was reset, so it has the new API key, the stewards given here and the rules that they can meet")
	}
	id, err := contractOrNone(ctx, core, c.Owner())
	return id, cli.Hint(err, "it was added; idp client reset-contract --new-api-key gives it a key, and rotate-secret a secret")
}

// addClient reports whether the client has inherited the groups of a deleted one.
// It gets them as a reset gives them, so that the old API key stays dead.
func addClient(ctx context.Context, tx *db.Tx, core *server.Core, c *client.Client, setup membership.Setup) (inherited bool, err error) {
	deleted, err := client.WasDeleted(ctx, tx, c.ID)
	if err != nil {
		return false, err
	}
	if err := core.Clients.Create(ctx, tx, c); err != nil {
		return false, err
	} else if err := core.Groups.CheckJoining(ctx, tx, c); err != nil {
		return false, err
	}
	action, open := "client.add", core.Groups.OpenContract
	if c.IsOrganization {
		action, open = "organization.add", core.Groups.OpenOrganization
	}
	if err := recordClientAction(ctx, tx, action, c.ID, c.Name); err != nil || !c.OwnsGroups() {
		return false, err
	}
	if err := open(ctx, tx, setup); !problem.Is(err, membership.CodeAPIKeyChanged) {
		return false, err
	} else if !deleted {
		return false, problem.Conflict("client_exists", "an earlier client %q has left its contract and groups; put it back in the config file, or choose another id", c.ID)
	}
	const reason = "the client was deleted and added again"
	id, err := core.Groups.ResetContract(ctx, tx, membership.Reset{Setup: setup, Reason: reason})
	if err != nil {
		return false, err
	}
	return true, recordClientAction(ctx, tx, "client.reset-contract", c.ID, fmt.Sprintf("new contract %s: %s", id, reason))
}

func (a addedClient) report() *cli.TextReport {
	r := &cli.TextReport{}
	r.Line("Added %s. Its secrets are shown only now.", a.ID)
	r.Line("\nFor the application's OpenID Connect settings:")
	r.Line("  Issuer:         %s", a.Issuer)
	r.Line("  Discovery URL:  %s", a.DiscoveryURL)
	r.Line("  Client ID:      %s", a.ID)
	if a.Secret != "" {
		r.Line("  Client secret:  %s", a.Secret)
	} else {
		r.Line("  Client secret:  none; use PKCE with S256")
	}
	for _, uri := range a.RedirectURIs {
		r.Line("  Redirect URI:   %s", uri)
	}
	r.Line("  Scopes:         openid")
	if a.Resource != "" {
		r.Line("  Token audience: %s", a.Resource)
	}
	if a.ForwardAuthURL != "" {
		r.Line("\nFor its proxy, which needs no secret:")
		r.Line("  Forward auth:   %s", a.ForwardAuthURL)
	}
	if a.Organization != "" {
		r.Line("\nIn the contract of %s it is %s.", a.Organization, listingWords[a.Listing])
	}
	if a.APIKey != "" {
		r.Line("\nFor whoever enrols its members:")
		reportExports(r, a.Issuer, a.APIKey)
	}
	return r
}

func reportExports(r *cli.TextReport, issuer, apiKey string) {
	r.Line("  export IDP_SERVER=%s", cli.ShellWord(issuer))
	r.Line("  export IDP_API_KEY=%s", cli.ShellWord(apiKey))
}

package servercmd

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/server"
)

const lostKeyHint = "if the present key is lost and the other stewards cannot outvote it, use idp client reset-contract --new-api-key"

const actionRotateKey = "client.rotate-key"

type rotatedKey struct {
	ClientID string    `json:"client_id"`
	APIKey   string    `json:"api_key"`
	Contract commit.ID `json:"contract_id"`
	Commit   commit.ID `json:"commit_id,omitzero"`
	Proposal commit.ID `json:"proposal_id,omitzero"`
	Missing  []string  `json:"missing,omitempty"`
}

func newClientRotateKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate-key CLIENT",
		Short: "Replace a client's API key, by a commit in its contract",
		Long: `Replace a client's API key, by a commit in its contract.

The commit is signed with the present key, from IDP_API_KEY or the config file, and
by each --sign. If the contract wants more, it waits as a proposal, and the present
key works until it lands. The new key is $IDP_NEW_API_KEY, or else a random one.`,
		Args: cli.ExactArgs("CLIENT"),
	}
	identities := cmd.Flags().StringArray("sign", nil, "also sign as the steward in `NAME.key`; repeat for several")
	return onCore(cmd, func(cmd *cobra.Command, args []string, core *server.Core, cfg config.Config) error {
		ctx := cmd.Context()
		c, id, err := governedClient(ctx, core, args[0])
		if err != nil {
			return err
		}
		keys, err := cli.SigningKeysOf(cmd, *identities)
		if err != nil {
			return err
		}
		switch present, err := presentBackendKey(ctx, core, cfg, c.ID); {
		case err != nil:
			return err
		case present != nil:
			keys = append(keys, present)
		case len(keys) == 0:
			return cli.Hint(errors.New("neither IDP_API_KEY nor the config file has this client's present API key"), "set IDP_API_KEY to it, or pass --sign; "+lostKeyHint)
		default:
			cli.Advise(cmd, "warning: the backend does not sign, as its key is not at hand; "+lostKeyHint)
		}
		rotated := rotatedKey{ClientID: c.ID, Contract: id}
		if rotated.APIKey, err = newAPIKey(); err != nil {
			return err
		}
		if err := rotated.propose(ctx, core, keys); err != nil {
			return err
		}
		return rotated.report(cmd, c)
	})
}

// presentBackendKey returns nil if no API key at hand is the client's.
func presentBackendKey(ctx context.Context, core *server.Core, cfg config.Config, clientID string) (ed25519.PrivateKey, error) {
	candidates := []string{cli.APIKey(), cli.APIKey() + "\n", cfg.EarlierAPIKey(clientID)} // the first release kept a key's line break
	for _, entry := range cfg.Entries() {
		if entry.ID == clientID {
			candidates = append(candidates, entry.APIKey)
		}
	}
	for _, candidate := range candidates {
		backend, err := core.Groups.Authenticate(ctx, candidate)
		if _, refused := problem.As(err); err != nil && !refused {
			return nil, err
		} else if backend.ClientID == clientID {
			return backend.Key, nil
		}
	}
	return nil, nil
}

// newAPIKey never takes the config file's key: after one rotation, that is the key that was retired.
func newAPIKey() (string, error) {
	key := cmp.Or(strings.TrimSpace(os.Getenv("IDP_NEW_API_KEY")), client.NewSecret())
	if config.IsPlaceholder(key) {
		return "", errors.New("IDP_NEW_API_KEY is a placeholder that nothing has filled in; give the key itself, or unset it for a random one")
	} else if len(key) < membership.MinAPIKeyLength {
		return "", fmt.Errorf("IDP_NEW_API_KEY needs %d characters or more", membership.MinAPIKeyLength)
	}
	return key, nil
}

func (r *rotatedKey) propose(ctx context.Context, core *server.Core, keys []ed25519.PrivateKey) error {
	draft, err := core.Groups.Draft(ctx, r.ClientID, membership.KeyRotation{APIKey: r.APIKey})
	if err != nil {
		return err
	} else if len(draft.Actions) == 0 {
		return errors.New("IDP_NEW_API_KEY is the client's key already")
	}
	c, err := commit.New(contract.ForProposal(draft.Head, time.Now()), draft.Actions, keys...)
	if err != nil {
		return err
	}
	return core.Contracts.Update(ctx, r.Contract, func(s *contract.Locked) error {
		outcome, err := s.Propose(ctx, c, rules.Key{})
		if err != nil {
			return err
		}
		if outcome.Proposal == nil {
			r.Commit = c.ID()
			return recordClientAction(ctx, s.Tx, actionRotateKey, r.ClientID, "commit "+r.Commit.String())
		}
		r.Proposal, r.Missing = c.ID(), ledger.NamesOf(outcome.Proposal.Missing)
		return recordClientAction(ctx, s.Tx, actionRotateKey, r.ClientID, "proposal "+r.Proposal.String())
	})
}

func (r *rotatedKey) report(cmd *cobra.Command, c *client.Client) error {
	var text cli.TextReport
	if r.Proposal.IsZero() {
		reportAPIKey(&text, c, r.APIKey, "The old one has stopped working, and so have the invites that it made.")
		return text.Output(cmd, r)
	}
	if !cli.WantJSON(cmd) {
		reportAPIKey(&text, c, r.APIKey, "It takes over when the proposal lands, and the old key's invites then end; until then, change nothing.")
		if err := text.Output(cmd, nil); err != nil {
			return err
		}
	}
	body, err := json.Marshal(r) //nolint:gosec // showing the new key, once, is what the command is for
	if err != nil {
		return err
	}
	return &muster.PendingError{ProposalID: r.Proposal.String(), ContractID: r.Contract.String(), Missing: r.Missing, Body: body}
}

func reportAPIKey(r *cli.TextReport, c *client.Client, key, effect string) {
	r.Line("New API key, shown only now: %s", key)
	r.Line("%s", effect)
	if c.FromConfig {
		r.Line("Once it is in force, make it the api_key of %s in the config file, or the server will warn at each start.", c.ID)
	}
}

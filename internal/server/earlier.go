package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/operator/oplog"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// This file leads out of what the first release stored by a wrong reading of its settings.

// configFile is the actor of what a server does because its settings have changed.
const configFile = "config file"

// otherSecrets returns those that may open the keyring besides secret, which it is then stored under.
func otherSecrets(cfg config.Config, secret string) []string {
	others := []string{secret + "\n", secret + "\r\n", secret + "\r"}
	if cfg.PreviousSecret != "" {
		others = append(others, cfg.PreviousSecret, cfg.PreviousSecret+"\n")
	}
	if text, differs := cfg.Earlier("previous_secret"); differs {
		others = append(others, text)
	}
	if text, _ := cfg.Earlier("secret"); client.TrimSecret(text) == secret {
		others = append(others, text)
	}
	return others
}

// explainSecret adds the way out to keyring.ErrWrongSecret, if it can find the secret that the data has.
func explainSecret(ctx context.Context, q db.Querier, cfg config.Config, err error) error {
	if !errors.Is(err, keyring.ErrWrongSecret) {
		return err
	}
	opens := func(secret string) bool {
		_, err := keyring.Load(ctx, q, secret)
		return err == nil
	}
	if text, differs := cfg.Earlier("secret"); differs && opens(text) {
		return fmt.Errorf("%w\nAn earlier version sealed this data under the text of secret as the config file writes it, and not under what that stands for. "+
			"Start once with that text as IDP_PREVIOUS_SECRET, in single quotes, or as previous_secret: !literal 'TEXT'. "+
			"Anyone could guess it, so then run `idp keys rotate --now`", err)
	}
	cfg.Secret = ""
	if generated, missing := ReadSecret(cfg); missing == nil && opens(generated) {
		return fmt.Errorf("%w\nThis data is sealed under the secret that was generated for it. Start once with IDP_PREVIOUS_SECRET_FILE=%s, and then delete that file",
			err, filepath.Join(cfg.DataDir, SecretFile))
	}
	return err
}

// CheckNothingIsLeftBehind refuses to begin on PostgreSQL where the same settings have so far meant SQLite.
func CheckNothingIsLeftBehind(cfg config.Config) error {
	file := filepath.Join(cfg.DataDir, db.FileName)
	if _, missing := os.Stat(file); missing == nil {
		if text, differs := cfg.Earlier("database_url"); differs && text == "" {
			return fmt.Errorf("IDP_DATABASE_URL_FILE names an empty database, and %s holds an installation: earlier versions ignored that variable. "+
				"To move the data, run `idp backup FILE` without the variable and `idp restore FILE` with it. To begin anew, move %s away", file, db.FileName)
		}
	}
	return nil
}

// mendAPIKey gives a contract the config's API key, if it holds that key's placeholder, or the key with its line break.
func (s *Server) mendAPIKey(ctx context.Context, entry config.Client) error {
	backend, err := s.Groups.Authenticate(ctx, s.config.EarlierAPIKey(entry.ID))
	if _, refused := problem.As(err); err != nil && !refused {
		return err
	} else if backend.ClientID != entry.ID || entry.APIKey == "" {
		return nil
	}
	const cause = "an earlier version took the api_key's placeholder, or the space around it, for the key; "
	outcome, err := s.Groups.Apply(ctx, backend, membership.KeyRotation{APIKey: entry.APIKey})
	switch refusal, refused := problem.As(err); {
	case refused:
		s.log.Warn(cause+"that text is still the key, because "+refusal.Description, "client_id", entry.ID)
	case err != nil:
		return err
	case outcome.Proposal != nil:
		s.log.Warn(cause+"that text is still the key until the stewards approve the change, in the console or with `idp contract approve`", "client_id", entry.ID)
	default:
		s.log.Warn(cause+"the key that is meant has now replaced it. Anyone could guess a placeholder, so read the contract's log", "client_id", entry.ID)
		return oplog.Record(ctx, s.DB, oplog.Entry{Time: s.now(), Actor: configFile, Action: "client.rotate-key", Target: entry.ID, Detail: "commit " + outcome.CommitID.String()})
	}
	return nil
}

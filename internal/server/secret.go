package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/crypto/keyring"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/internal/storage/textfile"
)

// SecretFile is the name, in data_dir, of the secret that is generated when the config has none.
const SecretFile = config.SecretFile

// ReadSecret returns the installation's secret. If there is none, the error wraps fs.ErrNotExist.
func ReadSecret(cfg config.Config) (string, error) {
	if cfg.Secret != "" {
		return cfg.Secret, nil
	}
	text, err := textfile.Read(filepath.Join(cfg.DataDir, SecretFile))
	if err != nil {
		return "", fmt.Errorf("the config has no secret, and a generated one cannot be read: %w", err)
	}
	return strings.TrimSpace(text), nil
}

func openKeyring(ctx context.Context, d *db.DB, cfg config.Config) (*keyring.Keyring, error) {
	secret, err := ReadSecret(cfg)
	if errors.Is(err, fs.ErrNotExist) {
		secret, err = firstSecret(ctx, d, cfg)
	}
	if err != nil {
		return nil, err
	}
	k, err := keyring.Open(ctx, d, secret, otherSecrets(cfg, secret)...)
	return k, explainSecret(ctx, d, cfg, err)
}

// LoadKeyring opens the stored keyring as a server would, and writes nothing.
func LoadKeyring(ctx context.Context, q db.Querier, cfg config.Config) (*keyring.Keyring, error) {
	secret, err := ReadSecret(cfg)
	if err != nil {
		return nil, err
	}
	k, err := keyring.Load(ctx, q, append(otherSecrets(cfg, secret), secret)...)
	return k, explainSecret(ctx, q, cfg, err)
}

// firstSecret generates a secret, but never for a database that already has one.
func firstSecret(ctx context.Context, d *db.DB, cfg config.Config) (string, error) {
	if err := d.Migrate(ctx, keyring.Schema); err != nil {
		return "", err
	}
	switch _, err := keyring.Load(ctx, d); {
	case errors.Is(err, db.ErrNoRows):
		if err := writeOnce(filepath.Join(cfg.DataDir, SecretFile), client.NewSecret()+"\n"); err != nil {
			return "", fmt.Errorf("storing a generated secret: %w", err)
		}
	case !errors.Is(err, keyring.ErrWrongSecret):
		return "", err
	}
	// Another process on this data_dir may have been first, at either step.
	secret, err := ReadSecret(cfg)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("this database was encrypted with a secret, but the config has none and %s is missing; set secret or IDP_SECRET to the installation's own",
			filepath.Join(cfg.DataDir, SecretFile))
	}
	return secret, err
}

// writeOnce makes a private file, whole and on disk, unless there is one already.
func writeOnce(path, text string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, ".secret-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(text)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		// Some mounted volumes have no hard links.
		if err := os.Rename(draft.Name(), path); err != nil {
			return err
		}
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		return folder.Close()
	}
	return nil
}

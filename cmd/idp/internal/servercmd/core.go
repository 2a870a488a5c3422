package servercmd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/oidc"
	"github.com/muster-idp/muster/internal/oidc/signing"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
)

const adviceOnConfig = "give the server's own --config, from the folder that it runs in"

// findDatabase returns an error if the config names a SQLite file that is not there.
func findDatabase(cfg config.Config) (err error) {
	if cfg.DatabaseURL == "" {
		_, err = os.Stat(filepath.Join(cfg.DataDir, db.FileName))
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil // opening it says who may
	}
	return err
}

// storageIsNamed reports whether the user has said where the data is, by a config file or a variable.
func storageIsNamed(cmd *cobra.Command, cfg config.Config) bool {
	return cmd.Flag("config").Value.String() != "" || cfg.DatabaseURL != "" || os.Getenv("IDP_DATA_DIR")+os.Getenv("IDP_DATA_DIR_FILE") != ""
}

// checkFolder returns an error if a relative data_dir is empty from here, and holds an installation from the config file's folder.
func checkFolder(cmd *cobra.Command, cfg config.Config) error {
	folder, beside := filepath.Dir(cmd.Flag("config").Value.String()), cfg
	if beside.DataDir = filepath.Join(folder, cfg.DataDir); filepath.IsAbs(cfg.DataDir) || findDatabase(cfg) == nil || findDatabase(beside) != nil {
		return nil
	}
	return fmt.Errorf("data_dir is %s, which holds no installation from this folder, and holds one from %s; run idp there, or make data_dir absolute", cfg.DataDir, folder)
}

func configFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("config", os.Getenv("IDP_CONFIG"), "the server's config `FILE` (or $IDP_CONFIG)")
}

// onConfig gives cmd the flag --config, and runs it with the server's settings.
func onConfig(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, cfg config.Config) error) *cobra.Command {
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := config.Load(*path)
		if err != nil {
			return err
		}
		for _, warning := range cfg.Warnings {
			cli.Advise(cmd, "warning: %s", warning)
		}
		return run(cmd, args, cfg)
	}
	return cmd
}

// onCore makes cmd work on the server's own storage, which it makes or migrates if need be. The server may be running.
// Unless the user has named the storage, only a command that adds something can begin an installation.
func onCore(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, core *server.Core, cfg config.Config) error) *cobra.Command {
	return onConfig(cmd, func(cmd *cobra.Command, args []string, cfg config.Config) error {
		if err := checkFolder(cmd, cfg); err != nil {
			return err
		} else if findDatabase(cfg) != nil && !storageIsNamed(cmd, cfg) && cmd.Name() != "add" {
			return cli.Hint(fmt.Errorf("there is no installation in %s, and no config file names another", cfg.DataDir), adviceOnConfig+"; idp serve begins a new one")
		}
		core, err := server.OpenCore(cmd.Context(), cfg, nil)
		if err != nil {
			return err
		}
		defer core.Close()
		if core.Doubt != "" {
			cli.Advise(cmd, "warning: %s", core.Doubt)
		} else if core.Began {
			cli.Advise(cmd, "There was no installation in %s, so this begins one. For an existing one, %s.", placeOf(cfg), adviceOnConfig)
		}
		if issuer, err := server.StoredIssuer(cmd.Context(), core.DB); err != nil {
			return err
		} else if issuer != "" && issuer != cfg.Issuer {
			cli.Advise(cmd, "warning: the server last ran as %s, and this command takes the issuer to be %s; %s", issuer, cfg.Issuer, adviceOnConfig)
		}
		return core.DB.ExplainAccess(run(cmd, args, core, cfg))
	})
}

// placeOf names the database, but not by its URL, which may hold a password.
func placeOf(cfg config.Config) string {
	if cfg.DatabaseURL != "" {
		return "PostgreSQL"
	}
	return cfg.DataDir
}

// checkServed keeps a backup from passing off an installation that a command began by mistake as the server's.
func checkServed(cmd *cobra.Command, d *db.DB, cfg config.Config) error {
	if versions, err := d.Versions(cmd.Context(), d); err != nil || versions[oidc.Schema.Name] == 0 {
		return err
	} else if served, err := signing.Exist(cmd.Context(), d); err != nil || served {
		return err
	}
	if !storageIsNamed(cmd, cfg) {
		return cli.Hint(fmt.Errorf("no server has ever run on the installation in %s", cfg.DataDir), adviceOnConfig+"; if this one is meant, set IDP_DATA_DIR to it")
	}
	cli.Advise(cmd, "warning: no server has ever run on the installation in %s; if another is meant, %s", placeOf(cfg), adviceOnConfig)
	return nil
}

// onDatabase is onCore for a command that takes the database as it is, and needs no secret.
func onDatabase(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, d *db.DB, cfg config.Config) error) *cobra.Command {
	return onConfig(cmd, func(cmd *cobra.Command, args []string, cfg config.Config) error {
		if err := findDatabase(cfg); err != nil {
			return cli.Hint(fmt.Errorf("there is no database to read: %w", err), adviceOnConfig)
		}
		d, err := server.OpenDatabaseToRead(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		defer d.Close()
		return run(cmd, args, d, cfg)
	})
}

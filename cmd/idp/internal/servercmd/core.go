package servercmd

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/server"
	"github.com/muster-idp/muster/internal/storage/db"
)

const adviceOnConfig = "give the server's own --config, from the folder that it runs in"

// findDatabase returns an error if the config names a SQLite file that is not there.
func findDatabase(cfg config.Config) (err error) {
	if cfg.DatabaseURL == "" {
		_, err = os.Stat(filepath.Join(cfg.DataDir, db.FileName))
	}
	return err
}

// onConfig gives cmd the flag --config, and runs it with the server's settings.
func onConfig(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, cfg config.Config) error) *cobra.Command {
	path := cmd.Flags().String("config", os.Getenv("IDP_CONFIG"), "the server's config `FILE` (or $IDP_CONFIG)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := config.Load(*path)
		if err != nil {
			return err
		}
		return run(cmd, args, cfg)
	}
	return cmd
}

// onCore makes cmd work on the server's own storage, which it makes or migrates if need be. The server may be running.
func onCore(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, core *server.Core, cfg config.Config) error) *cobra.Command {
	return onConfig(cmd, func(cmd *cobra.Command, args []string, cfg config.Config) error {
		if cmd.Flag("config").Value.String() == "" && findDatabase(cfg) != nil {
			cli.Note(cmd, "There was no installation in %s, so this begins one. For an existing one, %s.", cfg.DataDir, adviceOnConfig)
		}
		core, err := server.OpenCore(cmd.Context(), cfg, nil)
		if err != nil {
			return err
		}
		defer core.Close()
		return run(cmd, args, core, cfg)
	})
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

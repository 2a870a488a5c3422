package main

import (
	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/server"
)

// onCore makes cmd work on the server's own storage, which --config names. The server may be running.
func onCore(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, core *server.Core, cfg config.Config) error) *cobra.Command {
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := config.Load(*path)
		if err != nil {
			return err
		}
		core, err := server.OpenCore(cmd.Context(), cfg, nil)
		if err != nil {
			return err
		}
		defer core.Close()
		return run(cmd, args, core, cfg)
	}
	return cmd
}

package servercmd

import (
	"context"
	"errors"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/server"
)

func newServeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Long: "Run the server until it is sent SIGINT or SIGTERM. It logs JSON lines to standard error.\n\n" +
			"With no config file it serves " + cli.DefaultServer + " from ./data, with no clients.",
		Args: cli.ExactArgs(),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := config.Load(*path)
		if err != nil {
			return err
		}
		log := slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: cfg.LogLevel}))
		slog.SetDefault(log)
		for _, warning := range cfg.Warnings {
			log.Warn(warning)
		}
		if err := checkFolder(cmd, cfg); err != nil {
			log.Warn("this begins a new installation: " + err.Error())
		}
		release, unclaimed := server.ClaimData(cfg)
		if errors.Is(unclaimed, server.ErrDataInUse) {
			return unclaimed
		}
		defer release()
		context.AfterFunc(cmd.Context(), release) // its successor need not wait for the last requests
		s, err := server.New(cmd.Context(), cfg, server.Options{Log: log})
		if err != nil {
			return err
		}
		defer s.Close()
		if unclaimed != nil && cfg.DatabaseURL == "" {
			log.Warn("data_dir cannot be locked, so a second server on it would not be refused", "error", unclaimed)
		}
		l, err := net.Listen("tcp", cfg.Listen)
		if err != nil {
			return cli.Hint(err, "choose another address with the listen key or IDP_LISTEN, and an issuer to match")
		}
		// The link is a secret, so it goes to standard output and not to the log.
		link, err := s.Operators.FirstLink(cmd.Context())
		if err == nil && link != "" {
			err = cli.Output(cmd, map[string]string{"operator_link": link}, "Open this link to become the first operator. It works once:\n\n  %s\n", link)
		}
		if err != nil {
			return err
		}
		return s.Serve(cmd.Context(), l)
	}
	return cmd
}

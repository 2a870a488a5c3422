package servercmd

import (
	"cmp"
	"errors"
	netmail "net/mail"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership/stewards"
	"github.com/muster-idp/muster/internal/server"
)

const adviceOnMail = "check smtp_url: smtp:// is for STARTTLS, usually on port 587, and smtps:// for TLS from the start, on 465"

func newMailCommand() *cobra.Command {
	return cli.Parent("mail", "Check the mail settings, and say where stewards are told of approvals", newMailTestCommand(), newMailStewardCommand())
}

func newMailTestCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "test ADDRESS", Short: "Send one message now, and say what went wrong", Args: cli.ExactArgs("ADDRESS")}
	return onConfig(cmd, func(cmd *cobra.Command, args []string, cfg config.Config) error {
		settings, err := cfg.Mail()
		if err := cmp.Or(err, mail.CheckAddress(args[0])); err != nil {
			return err
		} else if settings == nil {
			return cli.Hint(errors.New("the config has no smtp_url and mail_from"), adviceOnConfig)
		}
		if err := settings.Send(cmd.Context(), mail.Message{
			To: netmail.Address{Address: args[0]}, Subject: "A test from Muster", Text: "Muster at " + cfg.Issuer + " can send mail.\n",
		}); err != nil {
			return cli.Hint(err, adviceOnMail)
		}
		return cli.Output(cmd, map[string]any{"sent": true, "address": args[0]}, "The mail server took a message for %s. See that it arrives.", args[0])
	})
}

func newMailStewardCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "steward KEY ADDRESS", Short: "Have a steward told at an address when an approval waits",
		Long: "Have the steward with this public key, as hex or did:key, told at an address when an approval waits. An empty ADDRESS takes that back.",
		Args: cli.ExactArgs("KEY", "ADDRESS"),
	}
	return onCore(cmd, func(cmd *cobra.Command, args []string, core *server.Core, _ config.Config) error {
		key, err := stewards.ParseKey(args[0])
		if err != nil {
			return err
		}
		if seats, err := core.Contracts.StewardOf(cmd.Context(), key); err != nil || len(seats) == 0 && args[1] != "" {
			return cmp.Or(err, cli.Hint(errors.New("no contract has a steward with this key"), adviceOnConfig))
		} else if err := mail.SetStewardAddress(cmd.Context(), core.DB, key, args[1]); err != nil {
			return err
		}
		return cli.Output(cmd, map[string]any{"key": key, "address": args[1]}, "The address of %s is now %q.", key.Short(), args[1])
	})
}

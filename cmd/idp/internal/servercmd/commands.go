// Package servercmd has the commands that run the server, or work on its own storage.
package servercmd

import (
	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
)

const onStorage = ".\n\nThese commands work on the server's own storage, whether or not it is running."

// Commands returns the top-level ones.
func Commands() []*cobra.Command {
	clients := cli.Parent("client", "Register applications, and recover their keys",
		newClientAddCommand(), newClientListCommand(), newClientEnlistCommand(), newClientDelistCommand(), newClientDeleteCommand(),
		newClientRotateSecretCommand(), newClientRotateKeyCommand(), newClientResetCommand())
	clients.Long = clients.Short + onStorage
	return []*cobra.Command{
		newServeCommand(), newHealthcheckCommand(), newDoctorCommand(), newDemoCommand(), newBackupCommand(), newRestoreCommand(), newOplogCommand(), newOperatorCommand(), newMailCommand(), clients, newOrganizationCommand(),
		cli.Parent("keys", "List and rotate the keys that sign tokens", newKeysListCommand(), newKeysRotateCommand()),
	}
}

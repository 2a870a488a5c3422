package cli

import (
	"cmp"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/config"
)

// DefaultServer is where idp serve listens when it has no config file.
const DefaultServer = "http://localhost:8080"

// ServerURL returns the issuer that the user named.
func ServerURL(cmd *cobra.Command) string {
	return cmp.Or(cmd.Flag("server").Value.String(), os.Getenv("IDP_SERVER"), DefaultServer)
}

// readKeyFiles puts the file that a key's _FILE variable names in that variable's place, so that it is read once.
func readKeyFiles() error {
	for _, name := range []string{"IDP_API_KEY", "IDP_NEW_API_KEY"} {
		if os.Getenv(name+"_FILE") == "" {
			continue
		}
		key, err := config.Variable(name, os.Getenv)
		if err != nil {
			return err
		} else if err := errors.Join(os.Setenv(name, key), os.Unsetenv(name+"_FILE")); err != nil {
			return err
		}
	}
	return nil
}

// APIKey comes from the environment alone: a flag would show in process lists.
func APIKey() string { return strings.TrimSpace(os.Getenv("IDP_API_KEY")) }

// NewClient returns a client of the named server. key may be empty.
func NewClient(cmd *cobra.Command, key string, options ...muster.Option) (*muster.Client, error) {
	c, err := muster.NewClient(ServerURL(cmd), key, options...)
	return c, Hint(err, "check --server or IDP_SERVER")
}

// BackendClient is newClient for commands that need the API key.
func BackendClient(cmd *cobra.Command) (*muster.Client, error) {
	if APIKey() == "" {
		return nil, Hint(errors.New("this command needs an API key"), "set IDP_API_KEY to the client's api_key, or the organisation's")
	}
	return NewClient(cmd, APIKey())
}

// AsBackend returns the RunE of a command that needs the API key.
func AsBackend(run func(c *muster.Client, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := BackendClient(cmd)
		if err != nil {
			return err
		}
		return run(c, args)
	}
}

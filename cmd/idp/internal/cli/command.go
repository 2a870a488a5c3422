package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagError blames a mistyped command, if there is one, and not the flags that follow it.
func flagError(cmd *cobra.Command, err error) error {
	if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
		return unknownCommand(cmd, words[0])
	}
	return UsageError(cmd, err)
}

func unknownCommand(parent *cobra.Command, name string) error {
	if near := parent.SuggestionsFor(name); len(near) > 0 {
		return UsageError(parent, fmt.Errorf("unknown command %q; did you mean %q?", name, near[0]))
	}
	return UsageError(parent, fmt.Errorf("unknown command %q", name))
}

// checkFlags runs cobra's own checks early, so that their failures are usage
// errors too. A required flag that is empty, as from an unset variable, is missing.
func checkFlags(cmd *cobra.Command, _ []string) error {
	var empty error
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if f.Annotations[cobra.BashCompOneRequiredFlag] != nil && f.Value.String() == "" {
			empty = fmt.Errorf("--%s is empty", f.Name)
		}
	})
	if err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), empty); err != nil {
		return UsageError(cmd, err)
	}
	return nil
}

// RequiredFlag adds a flag that the command does not run without.
func RequiredFlag(cmd *cobra.Command, name, usage string) *string {
	value := cmd.Flags().String(name, "", usage)
	_ = cmd.MarkFlagRequired(name) // fails only for a flag that does not exist
	return value
}

// Parent returns a command that only holds others. Unlike cobra's default it
// fails on an unknown subcommand, so that a script's typo is no success.
func Parent(use, short string, subcommands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: use, Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return unknownCommand(cmd, args[0])
		},
	}
	cmd.AddCommand(subcommands...)
	return cmd
}

// ExactArgs demands one argument for each name.
func ExactArgs(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return UsageError(cmd, fmt.Errorf("missing %s", strings.Join(names[len(args):], " and ")))
		case len(args) > len(names):
			return UsageError(cmd, fmt.Errorf("too many arguments: want %d, got %d", len(names), len(args)))
		}
		return nil
	}
}

// NewRoot returns the top command, with the flags and the checks that every command has.
func NewRoot(use, short string) *cobra.Command {
	root := Parent(use, short)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().String("server", "", "the issuer's `URL` (default $IDP_SERVER, then "+DefaultServer+")")
	root.PersistentFlags().Bool("json", false, "print JSON, errors too")
	root.SetFlagErrorFunc(flagError)
	root.PersistentPreRunE = func(cmd *cobra.Command, args []string) error { return cmp.Or(checkFlags(cmd, args), readKeyFiles()) }
	return root
}

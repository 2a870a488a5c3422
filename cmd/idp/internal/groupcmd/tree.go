package groupcmd

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/memberfile"
)

func newTreeRootCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "root FILE",
		Short: "Print the root of a file's leaves",
		Long:  "Print the root of the tree that has the file's leaves, in the file's order.\n\n" + memberFileHelp,
		Args:  cli.ExactArgs("FILE"),
	}
	var tree merkle.Builder
	read := memberFileFlags(cmd, memberfile.Options{Slots: true, Found: tree.Add})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := read(args[0])
		if err != nil {
			return err
		}
		root := tree.Root()
		return cli.Output(cmd, map[string]any{"root_hash": root, "leaf_count": file.Len(), "notes": append([]string{}, file.Notes...)}, "%s", root)
	}
	return cmd
}

func newTreeWitnessCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "witness FILE LEAF",
		Short: "Print one leaf's witness, for its owner's wallet",
		Long:  "Print the JSON file that a member needs to sign in under the root of FILE.\n\n" + memberFileHelp,
		Args:  cli.ExactArgs("FILE", "LEAF"),
	}
	read := memberFileFlags(cmd, memberfile.Options{Slots: true})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		leaf, err := field.ParseNonZero(args[1])
		if err != nil {
			return fmt.Errorf("LEAF: %w", err)
		}
		file, err := read(args[0])
		if err != nil {
			return err
		}
		leaves := file.Leaves()
		index := slices.Index(leaves, leaf)
		if index < 0 {
			return fmt.Errorf("that leaf is not among the %d in %s", len(leaves), args[0])
		}
		w := merkle.WitnessOf(leaves, uint32(index))
		return cli.WriteJSON(cmd.OutOrStdout(), map[string]any{
			"root_hash": w.Root(leaf), "leaf_index": w.Index, "siblings": w.Siblings, "path_indices": w.PathIndices(),
		})
	}
	return cmd
}

package groupcmd

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/membership/memberfile"
)

// shownChanges is how many changes of each kind a dry run prints without --json.
const shownChanges = 20

// importResult counts what an import changed, or would.
type importResult struct {
	Purpose   string   `json:"purpose_id"`
	DryRun    bool     `json:"dry_run"`
	Added     int      `json:"added"`
	Updated   int      `json:"updated"`
	Removed   int      `json:"removed"`
	Unchanged int      `json:"unchanged"`
	Notes     []string `json:"notes,omitempty"`

	Changes   []importChange         `json:"changes,omitempty"`   // of a dry run
	Proposals []*muster.PendingError `json:"proposals,omitempty"` // the batches that wait for signatures
	Root      *muster.Published      `json:"root,omitempty"`
	Warning   string                 `json:"warning,omitempty"`
	Withheld  int                    `json:"names_withheld,omitempty"`
}

type importChange struct {
	Action  string         `json:"action"`
	Leaf    field.Element  `json:"leaf_commitment"`
	Profile muster.Profile `json:"profile,omitzero"`
}

func newMembersImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import --purpose PURPOSE FILE",
		Short: "Enrol everyone in a file",
		Long: "Enrol everyone in a file, with the profiles that it gives.\n" +
			"The whole file is checked before anything changes. If an import is interrupted, run it again.\n\n" + memberFileHelp,
		Args: cli.ExactArgs("FILE"),
	}
	purpose := purposeFlag(cmd)
	read := memberFileFlags(cmd, memberfile.Options{Check: func(p memberfile.Profile) error {
		_, err := p.Normalize()
		return err
	}})
	dryRun := cmd.Flags().Bool("dry-run", false, "show what would change, and change nothing")
	replace := cmd.Flags().Bool("replace", false, "remove the members whom the file lacks")
	publish := cmd.Flags().Bool("publish", false, "publish a root at the end, so that the import takes effect")
	cmd.RunE = cli.AsBackend(func(c *muster.Client, args []string) error {
		defer cli.SpareMemory()()
		file, err := read(args[0])
		if err != nil {
			return err
		}
		plan, err := file.Plan(emptyIfUnknown(enrolledMembers(cmd, c, *purpose)), *replace)
		if err != nil {
			return err
		}
		result := importResult{Purpose: *purpose, DryRun: *dryRun, Unchanged: plan.Unchanged, Notes: file.Notes}
		run := importRun{cmd: cmd, client: c, result: result}
		if *dryRun || len(plan.Remove) > 0 {
			if err := run.checkLeaves(plan.Add); err != nil {
				return err
			}
		}
		if *dryRun {
			return printDryRun(cmd, result, plan)
		}
		if err := run.apply(plan, *publish); err != nil {
			return run.explain(err)
		}
		return run.print()
	})
	return cmd
}

// emptyIfUnknown lets an import begin a group.
func emptyIfUnknown(members iter.Seq2[memberfile.Member, error]) iter.Seq2[memberfile.Member, error] {
	return func(yield func(memberfile.Member, error) bool) {
		for m, err := range members {
			if muster.ErrorCode(err) == "unknown_group" || !yield(m, err) {
				return
			}
		}
	}
}

func printDryRun(cmd *cobra.Command, result importResult, plan memberfile.Plan) error {
	result.Added, result.Updated, result.Removed = plan.Add.Len, plan.Update.Len, len(plan.Remove)
	removed := memberfile.Rows{Len: len(plan.Remove), All: func(yield func(memberfile.Member) bool) {
		slices.Values(plan.Remove)(func(leaf field.Element) bool { return yield(memberfile.Member{Leaf: leaf}) })
	}}
	var err error
	for _, kind := range []struct {
		action  string
		members memberfile.Rows
	}{{"remove", removed}, {"update", plan.Update}, {"add", plan.Add}} {
		i := -1
		for m := range kind.members.All {
			switch i++; {
			case cli.WantJSON(cmd):
				result.Changes = append(result.Changes, importChange{kind.action, m.Leaf, toAPI(m.Profile)})
			case i < shownChanges:
				err = errors.Join(err, cli.Say(cmd, "%-6s %s%s", kind.action, m.Leaf, describeProfile(m.Profile)))
			case i == shownChanges:
				err = errors.Join(err, cli.Say(cmd, "%-6s %d more; --json lists all", kind.action, kind.members.Len-i))
			}
		}
	}
	return errors.Join(err, cli.Output(cmd, result, "Would add %d, update %d and remove %d in %s; %d unchanged. Nothing has changed.",
		result.Added, result.Updated, result.Removed, result.Purpose, result.Unchanged))
}

func describeProfile(p memberfile.Profile) (text string) {
	for _, part := range [][2]string{{" %s", p.Name}, {" <%s>", p.Email}, {" (%s)", p.PreferredUsername},
		{", given name %s", p.GivenName}, {", family name %s", p.FamilyName}, {", claims %s", string(p.Claims)}} {
		if part[1] != "" {
			text += fmt.Sprintf(part[0], part[1])
		}
	}
	return text
}

package contractcmd

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/describe"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memstore"
)

// auditResult is what a log that passes comes to.
type auditResult struct {
	ID            commit.ID         `json:"contract_id"`
	Origin        ledger.Origin     `json:"origin"`
	Head          ledger.SignedHead `json:"signed_head"`
	Entries       int64             `json:"entries"`
	Signatures    int               `json:"signatures"`
	HostedRoots   int               `json:"hosted_roots"`
	ExternalRoots int               `json:"external_roots"`
	ledger.Overview
	Warnings   []string `json:"warnings"`
	SeenBefore int64    `json:"entries_seen_before"`

	People       map[string]int             `json:"people,omitempty"`       // how many records have each status
	Applications map[string]json.RawMessage `json:"applications,omitempty"` // the listings, by path
	Recoveries   []auditedRecovery          `json:"recoveries,omitempty"`

	follows bool // another contract of its client was audited before
}

// An auditedRecovery is an entry by which another wallet took a person's place.
type auditedRecovery struct {
	Seq  int64     `json:"seq"`
	Time time.Time `json:"time"`
	format.PersonChange
}

func newContractAuditCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit FILE",
		Short: "Check an exported log, with no server",
		Long: `Check an exported log, with no server: its hash chain, its signed head, every
signature, every rule, and every hosted root. FILE may be - for standard input.

The head of a log that passes is remembered, and a later log must continue it.`,
		Args: cli.ExactArgs("FILE"),
	}
	heads := cmd.Flags().String("heads", auditedHeadsDir, "the `DIR` in which heads are remembered")
	expected := cmd.Flags().String("contract", "", "require the log to be of this `ID`, or name in this folder")
	serverKey := cmd.Flags().String("server-key", "", "require the head to be signed by this `KEY`")
	client := cmd.Flags().String("client", "", "require the log to be the one that governs this `CLIENT`'s groups")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := refuseEmpty(cmd, "contract", "client", "server-key"); err != nil {
			return err
		}
		in := cmd.InOrStdin()
		if args[0] != "-" {
			f, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer f.Close()
			in = f
		}
		memory, err := readAuditMemory(*heads)
		if err != nil {
			return err
		}
		result, err := auditLog(cmd, in, memory)
		if err != nil {
			return memory.explain(err)
		}
		if err := cmp.Or(result.checkIs(*expected, *serverKey), checkGoverns(result.Origin, *client)); err != nil {
			return err
		}
		if err := memory.remember(result.Head, result.Origin); err != nil {
			return err
		}
		return result.report(cmd)
	}
	return cmd
}

func auditLog(cmd *cobra.Command, in io.Reader, memory auditMemory) (result auditResult, err error) {
	defer cli.SpareMemory()()
	log := cli.ReadExport(in)
	result.Warnings = []string{}
	options := audit.Options{Domains: memstore.AuditDomains(), Visit: result.count}
	if known, ok := memory.heads[claimedContract(log)]; ok {
		options.Known, result.SeenBefore = &known.Head, known.Head.Seq
	}
	report, err := audit.Log(cmd.Context(), log, options)
	if err != nil {
		return result, err
	}
	result.ID, result.Origin, result.Head, result.Entries = report.Head.Contract, report.Origin, report.Head, report.Head.Seq
	if result.Overview = report.Overview; report.Origin.Domain != "" {
		if err := result.readOrganization(cmd.Context(), report.State); err != nil {
			return result, err
		}
	}
	result.follows = len(memory.line(report.Origin)) > 0
	return result, memory.checkLineage(auditedHead{Head: report.Head, Origin: report.Origin})
}

func (a *auditResult) readOrganization(ctx context.Context, state ledger.State) error {
	a.People, a.Applications = map[string]int{}, map[string]json.RawMessage{}
	return cmp.Or(state.Scan(ctx, format.PathOf(format.FolderPeople), func(w commit.Write) error {
		var person format.PersonValue
		err := format.DecodeValue(w.Value, &person)
		a.People[person.Status]++
		return err
	}), state.Scan(ctx, format.PathOf(format.FolderApplications), func(w commit.Write) error {
		a.Applications[w.Path.String()] = w.Value
		return nil
	}))
}

func (a *auditResult) count(p audit.Passed) {
	a.Signatures += len(p.Parsed.Signatures())
	if p.Warning != "" {
		a.Warnings = append(a.Warnings, fmt.Sprintf("entry %d: %s", p.Seq, p.Warning))
	}
	for _, change := range group.PeopleIn(p.Entry) {
		if !change.Leaf.IsZero() && !change.Replaces.IsZero() {
			a.Recoveries = append(a.Recoveries, auditedRecovery{p.Seq, p.Time, change})
		}
	}
	for _, root := range group.RootsIn(p.Entry) {
		if root.External {
			a.ExternalRoots++
		} else {
			a.HostedRoots++
		}
	}
}

func (a *auditResult) checkIs(expected, serverKey string) error {
	if expected != "" {
		if _, id, err := findContract(expected); err != nil {
			return err
		} else if id != a.ID {
			return fmt.Errorf("the log is of contract %s, not of %s", a.ID, expected)
		}
	}
	if serverKey != "" {
		if key, err := rules.ParseKey(serverKey); err != nil {
			return fmt.Errorf("--server-key: %w", err)
		} else if key != a.Head.Key {
			return fmt.Errorf("the log's head is signed by %s, not by %s", a.Head.Key, key)
		}
	}
	return nil
}

// checkGoverns refuses a log that is not of a client's groups. Any API key can make a contract that only looks like it.
func checkGoverns(origin ledger.Origin, clientID string) error {
	if clientID != "" && (origin.Domain == "" || origin.Owner != clientID) {
		return fmt.Errorf("this contract does not govern the groups of %s: it is owned by %s%s", clientID, origin.Owner, noGroups(origin))
	}
	return nil
}

func noGroups(origin ledger.Origin) string {
	if origin.Domain == "" {
		return ", but it is free-standing and governs no groups"
	}
	return ""
}

func (a *auditResult) report(cmd *cobra.Command) error {
	r := &cli.TextReport{}
	r.Line("The log passes the audit.")
	r.Line("Contract: %s, owned by %s%s", a.ID, a.Origin.Owner, noGroups(a.Origin))
	r.Line("Checked:  entries %d, signatures %d, rules %d", a.Entries, a.Signatures, len(a.Rules))
	if a.Origin.Domain != "" {
		r.Line("Roots:    %d rebuilt; %d external, whose leaves are not in the log", a.HostedRoots, a.ExternalRoots)
	}
	if n := a.People; len(n) > 0 {
		r.Line("People:   with a record, %d active, %d invited and %d removed", n[format.PersonActive], n[format.PersonInvited], n[format.PersonRemoved])
	}
	for _, recovery := range a.Recoveries {
		r.Line("Recovery: entry %d, %s", recovery.Seq, cli.When(recovery.Time))
		r.Indented(describe.LinkUsed{PersonChange: recovery.PersonChange}.Words(describe.Exact{}))
	}
	r.Line("Stewards: %s", cli.JoinNames(a.Stewards))
	if err := cmp.Or(reportControl(r, a.Overview, a.Origin), reportApplications(r, a.Applications)); err != nil {
		return err
	}
	r.Line("Head:     signed by the server key %s", a.Head.Key)
	reportResets(r, a.Origin.Reset, a.Head.ReplacedBy)
	if a.SeenBefore > 0 {
		r.Line("History:  it continues the log that was audited up to entry %d", a.SeenBefore)
	} else if a.follows {
		r.Line("History:  it is in one line of resets with the logs that were audited before")
	} else {
		r.Line("History:  no earlier head to compare with; this one is now remembered")
	}
	for _, warning := range a.Warnings {
		r.Line("Warning:  %s", warning)
	}
	return r.Output(cmd, a)
}

package contractcmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memstore"
	"github.com/muster-idp/muster/internal/problem"
)

func newContractWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Follow a contract, and audit each new entry",
		Long: `Follow a contract from your own machine: audit each new entry, print it in words,
and compare the root that the server shows the public for each group with the log's.

It exits with an error on a rewritten history, a log that fails the audit, or a root
that is not the log's. It shares its memory of heads with audit, so --once prints
only what is new since the last run, and nothing if all is quiet.

With --keep it also keeps the whole log in a folder, which idp restore can replay.`,
		Args: cli.ExactArgs(),
	}
	once := cmd.Flags().Bool("once", false, "check once and exit, as for cron")
	every := cmd.Flags().Duration("every", 5*time.Second, "how long to wait between checks")
	all := cmd.Flags().Bool("all", false, "spell out every action, value and leaf of a long commit")
	heads := cmd.Flags().String("heads", auditedHeadsDir, "the `DIR` in which heads are remembered")
	keep := cmd.Flags().String("keep", "", "keep each log that passes in this `DIR`, for idp restore")
	return withContract(cmd, func(s *contractClient, _ []string) (err error) {
		if *every <= 0 {
			return cli.UsageError(cmd, errors.New("--every must be more than 0s"))
		}
		if err := refuseEmpty(cmd, "keep"); err != nil {
			return err
		}
		w := &watcher{contractClient: s, all: *all, kept: keptLogs(*keep)}
		if w.memory, err = readAuditMemory(*heads); err != nil {
			return err
		} else if err := s.load(); err != nil {
			return err
		}
		if err := w.follow(w.whereLeft()); err != nil {
			return err
		} else if *once {
			return w.check()
		}
		return w.run(*every)
	})
}

// A watcher audits a contract as it grows, and goes on to the next after a reset.
type watcher struct {
	*contractClient
	all    bool
	memory auditMemory
	kept   keptLogs

	auditor *audit.Auditor
	roots   map[string]shownRoot // the log's newest, by purpose
	recent  map[shownRoot]bool   // those that it has gained during this check
	failed  error                // of printing
}

// A shownRoot is what the log and the public must agree on. It has only a purpose for a group without a root.
type shownRoot struct{ purpose, id, hash string }

func (r shownRoot) String() string {
	if r.hash == "" {
		return "no root"
	}
	return fmt.Sprintf("the root %q (%s)", r.id, r.hash)
}

// unreachableError is a failure to hear from the server, which says nothing of the log.
type unreachableError struct{ error }

func (e unreachableError) Unwrap() error { return e.error }

func asUnreachable(err error) error {
	if e, refused := errors.AsType[*muster.Error](err); err == nil || refused && e.Status < http.StatusInternalServerError && e.Status != http.StatusTooManyRequests {
		return err
	}
	return unreachableError{err}
}

// whereLeft returns the client's contract that was audited last, so that no entry before a reset goes unseen.
func (w *watcher) whereLeft() commit.ID {
	line := w.memory.line(w.origin())
	for _, known := range w.memory.heads {
		delete(line, known.predecessor())
	}
	if _, seen := w.memory.heads[w.ID]; !seen && len(line) == 1 && w.clientID != "" {
		for id, known := range line {
			if known.Head.Key == w.SignedHead.Key && w.Reset != nil {
				return id
			}
		}
	}
	return w.ID
}

func (w *watcher) follow(id commit.ID) error {
	w.ID, w.roots = id, map[string]shownRoot{}
	options := audit.Options{Domains: memstore.AuditDomains(), Visit: w.visit}
	if known, ok := w.memory.heads[id]; ok {
		options.Known = &known.Head
	}
	// A kept log may be the last copy of what a server has lost, so only its continuation replaces it.
	kept, err := w.kept.head(id)
	if kept.Seq > 0 && (options.Known == nil || kept.Seq >= options.Known.Seq) {
		options.Known = &kept
	}
	w.auditor = audit.New(options)
	return err
}

func (w *watcher) run(every time.Duration) error {
	for down := false; ; {
		err := w.check()
		_, unreachable := errors.AsType[unreachableError](err)
		switch {
		case w.cmd.Context().Err() != nil:
			return nil //nolint:nilerr // an interrupt is how watching ends
		case err != nil && !unreachable:
			return err
		case unreachable && !down:
			cli.Advise(w.cmd, "warning: %v; trying again until it answers", err)
		case !unreachable && down:
			cli.Advise(w.cmd, "The server answers again.")
		}
		down = unreachable
		select {
		case <-w.cmd.Context().Done():
		case <-time.After(every):
		}
	}
}

// check reads the log again before it judges a root, which may be newer than the first reading.
func (w *watcher) check() error {
	w.recent = map[shownRoot]bool{}
	if err := w.catchUp(); err != nil {
		return err
	}
	public, err := cli.NewClient(w.cmd, "")
	if err != nil {
		return err
	}
	var differing []shownRoot
	for _, purpose := range slices.Sorted(maps.Keys(w.roots)) {
		root, err := public.CurrentRoot(w.cmd.Context(), w.Owner, purpose)
		if err != nil && muster.ErrorCode(err) != "no_root" {
			return asUnreachable(err)
		}
		if shown := (shownRoot{purpose, root.ID, root.Hash}); shown != w.roots[purpose] {
			differing = append(differing, shown)
		}
	}
	if len(differing) == 0 {
		return nil
	}
	clear(w.recent)
	if err := w.catchUp(); err != nil {
		return err
	}
	for _, shown := range differing {
		if !w.recent[shown] {
			return problem.Conflict("root_not_in_log", "for the group %s the server shows the public %s, and the log has %s", shown.purpose, shown, w.roots[shown.purpose])
		}
	}
	return nil
}

// catchUp audits the entries that are new.
func (w *watcher) catchUp() error {
	for {
		report, err := w.readNew()
		if err != nil {
			return err
		}
		known, next := w.memory.heads[w.ID].Head, report.Head.ReplacedBy
		if known.Seq != report.Head.Seq || known.ReplacedBy != next {
			var r cli.TextReport
			if reportResets(&r, nil, next); !cli.WantJSON(w.cmd) {
				w.failed = r.Output(w.cmd, nil)
			}
			err = w.memory.remember(report.Head, report.Origin)
		}
		if err != nil || next.IsZero() {
			return err
		}
		if err := w.follow(next); err != nil {
			return err
		}
	}
}

// readNew downloads before it audits, so that a broken connection is not taken for a broken log.
func (w *watcher) readNew() (audit.Report, error) {
	kept, err := w.kept.head(w.ID)
	if err == nil && w.kept != "" && w.auditor.Seq() > 0 && kept.Seq != w.auditor.Seq() { // it was moved away, so begin again
		err = w.follow(w.ID)
	}
	if err != nil {
		return audit.Report{}, err
	}
	after := w.auditor.Seq()
	f, err := os.CreateTemp("", "idp-watch-")
	if err != nil {
		return audit.Report{}, err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := w.call(http.MethodGet, contractRoute(w.ID, "/export?after=%d", after), io.Writer(f)); err != nil {
		return audit.Report{}, asUnreachable(err)
	} else if _, err := f.Seek(0, io.SeekStart); err != nil {
		return audit.Report{}, err
	}
	report, err := w.auditor.Read(w.cmd.Context(), f)
	if err != nil {
		return report, w.memory.explain(err)
	} else if err := w.checkIsOurs(report); err != nil || report.Head == kept && after > 0 {
		return report, err
	}
	return report, w.kept.save(w.ID, f, after)
}

func (w *watcher) checkIsOurs(report audit.Report) error {
	if report.Head.Contract != w.ID {
		return fmt.Errorf("asked for the log of contract %s, the server sent that of %s", w.ID, report.Head.Contract)
	} else if err := cmp.Or(w.failed, checkGoverns(report.Origin, w.clientID)); err != nil {
		return err
	} else if err := w.memory.checkLineage(auditedHead{Head: report.Head, Origin: report.Origin}); err != nil {
		return w.memory.explain(err)
	}
	return nil
}

// visit takes names and groups from the log itself, and not from the server's summary.
func (w *watcher) visit(p audit.Passed) {
	if w.Stewards = p.Keys.Stewards(); p.Origin != nil {
		w.Owner, w.Domain = p.Origin.Owner, p.Origin.Domain
	}
	if w.Domain != "" {
		w.noteRoots(p)
	}
	if p.Seq <= w.memory.heads[w.ID].Head.Seq {
		return
	}
	var r cli.TextReport
	if w.reportEntry(&r, p.Entry, p.Parsed, w.all); p.Warning != "" {
		r.Line("  Warning: %s", p.Warning)
	}
	w.failed = cmp.Or(w.failed, r.Output(w.cmd, struct {
		ledger.Entry
		Warning string `json:"warning,omitempty"`
	}{p.Entry, p.Warning}))
}

func (w *watcher) noteRoots(p audit.Passed) {
	for _, action := range p.Parsed.Body {
		a, _ := format.ReadAction(action) // it has passed the audit
		for _, purpose := range append(a.Person.Groups, a.Purpose) {
			if purpose != "" && w.roots[purpose].purpose == "" {
				w.roots[purpose] = shownRoot{purpose: purpose}
			}
		}
	}
	for _, root := range group.RootsIn(p.Entry) {
		shown := shownRoot{root.Group.Purpose, root.ID, root.Hash.String()}
		w.roots[root.Group.Purpose], w.recent[shown] = shown, true
	}
}

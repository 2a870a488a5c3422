package contract

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/muster-idp/muster/internal/contract/audit"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/contract/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// ErrForked refuses a log that tells another history than the database does.
var ErrForked = errors.New("it forks from the backup, or from another of the logs")

// A Log is a whole export of a contract's log, and what to call it in an error.
type Log struct {
	Name string
	io.Reader
}

// Replayed says what one log has added to the database.
type Replayed struct {
	Log      string    `json:"log"`
	Contract commit.ID `json:"contract_id"`
	Owner    string    `json:"owner"`
	Added    int64     `json:"added"`
	Seq      int64     `json:"seq"` // where the log ends
}

// ReplayOptions are what Replay needs of whoever gives contracts their meaning.
type ReplayOptions struct {
	// AuditDomains are those of audit.Options.
	AuditDomains map[string]func(ledger.Origin) ledger.Domain
	// Before is called before each new entry lands, and may refuse it.
	Before func(ledger.Origin, audit.Passed) error
}

// Replay audits logs that this installation has exported, in any order, and lands the entries that
// the database lacks, each as it first landed. tx must be rolled back on an error.
func (s *Service) Replay(ctx context.Context, tx *db.Tx, logs []Log, o ReplayOptions) ([]Replayed, error) {
	replays := make([]*logReplay, len(logs))
	for i, log := range logs {
		replays[i] = &logReplay{Service: s, tx: tx, options: o, log: log}
		if err := replays[i].readStart(); err != nil {
			return nil, fmt.Errorf("%s: %w", log.Name, err)
		}
	}
	sortByResets(replays)
	results := make([]Replayed, len(replays))
	for i, r := range replays {
		if err := r.run(ctx); err != nil {
			return nil, fmt.Errorf("%s: %w", r.log.Name, err)
		}
		results[i] = Replayed{r.log.Name, r.head.Contract, r.origin.Owner, r.added, r.head.Seq}
	}
	for _, r := range replays {
		if err := r.checkEnd(ctx); err != nil {
			return nil, fmt.Errorf("%s: %w", r.log.Name, err)
		}
	}
	return results, nil
}

// A logReplay is the work on one log.
type logReplay struct {
	*Service
	tx      *db.Tx
	options ReplayOptions
	log     Log

	// What the log claims, which its audit bears out.
	head   ledger.SignedHead
	origin ledger.Origin

	added int64
}

// readStart reads the head and the origin, and leaves the log to be read from its start.
func (r *logReplay) readStart() error {
	var read bytes.Buffer
	lines := bufio.NewScanner(io.TeeReader(r.log.Reader, &read))
	lines.Buffer(nil, 2*commit.MaxBytes)
	var start struct {
		Head   ledger.SignedHead
		Origin ledger.Origin
	}
	for i := 0; i < 2 && lines.Scan(); i++ {
		_ = json.Unmarshal(lines.Bytes(), &start) // the audit says what is wrong with it
	}
	r.head, r.origin, r.log.Reader = start.Head, start.Origin, io.MultiReader(&read, r.log.Reader)
	if key := rules.KeyOf(r.opts.HeadKey); r.head.Verify() == nil && r.head.Key != key {
		return fmt.Errorf("it is another installation's: its head is signed by %s, and the backup's key is %s", r.head.Key, key)
	}
	return lines.Err()
}

// sortByResets puts each contract after the one that it replaced.
func sortByResets(replays []*logReplay) {
	replaced := map[commit.ID]commit.ID{}
	for _, r := range replays {
		if r.origin.Reset != nil {
			replaced[r.head.Contract] = r.origin.Reset.Contract
		}
	}
	resets := func(r *logReplay) (n int) {
		for id := replaced[r.head.Contract]; !id.IsZero() && n < len(replaced); id = replaced[id] {
			n++
		}
		return n
	}
	slices.SortStableFunc(replays, func(a, b *logReplay) int { return cmp.Compare(resets(a), resets(b)) })
}

func (r *logReplay) run(ctx context.Context) error {
	auditing, stop := context.WithCancel(ctx)
	defer stop()
	var failed error
	report, err := audit.Log(auditing, r.log, audit.Options{Domains: r.options.AuditDomains, Visit: func(p audit.Passed) {
		if failed != nil {
			return
		} else if err := r.take(ctx, p); err != nil {
			failed = fmt.Errorf("entry %d: %w", p.Seq, err)
			stop()
		}
	}})
	switch {
	case failed != nil:
		return failed
	case err != nil:
		return fmt.Errorf("the audit failed: %w", err)
	case report.Head != r.head || report.Head.Key != rules.KeyOf(r.opts.HeadKey):
		return errors.New("its head is not this installation's")
	}
	return nil
}

// take compares an entry with the database's, or lands it.
func (r *logReplay) take(ctx context.Context, p audit.Passed) error {
	rows := sqlstore.Open(r.tx, r.head.Contract)
	if stored, ok, err := rows.EntryOf(ctx, p.CommitID); err != nil || ok && stored.Hash == p.Hash {
		return err
	} else if ok {
		return ErrForked
	}
	if err := r.options.Before(r.origin, p); err != nil {
		return err
	} else if p.Seq == 1 {
		if err := cmp.Or(r.endReplaced(ctx), rows.Create(ctx, *p.Origin)); err != nil {
			return err
		}
	}
	locked, err := r.Lock(ctx, r.tx, r.head.Contract)
	if err != nil {
		return err
	} else if locked.contract.Hash != p.Prev || !locked.contract.ReplacedBy.IsZero() {
		return ErrForked
	}
	// It was admitted once, perhaps by an earlier version, so it need only be valid.
	judged, err := locked.contract.Judge(ctx, p.Parsed, p.Time, ledger.Sender{Held: true})
	if err != nil {
		return err
	}
	landed, err := locked.land(ctx, judged)
	if r.added++; err == nil && landed.Hash != p.Hash {
		return errors.New("it does not do to the backup what it did in the log")
	}
	return err
}

// endReplaced does the first half of the reset with which the log begins, if it does.
func (r *logReplay) endReplaced(ctx context.Context) error {
	reset := r.origin.Reset
	if reset == nil {
		return nil
	}
	old, err := r.load(ctx, r.tx, reset.Contract, nil)
	switch {
	case problem.Is(err, errUnknownContract.Code), err == nil && old.Seq < reset.Seq && old.ReplacedBy.IsZero():
		return fmt.Errorf("it follows a reset, so the log of contract %s is needed too, up to its entry %d", reset.Contract, reset.Seq)
	case err != nil:
		return err
	case old.Hash != reset.Hash || !old.ReplacedBy.IsZero():
		return ErrForked
	}
	return old.rows.End(ctx, r.head.Contract)
}

// checkEnd refuses to leave a contract in force that is known to have been reset: its keys may be a thief's.
func (r *logReplay) checkEnd(ctx context.Context) error {
	if r.head.ReplacedBy.IsZero() {
		return nil
	}
	l, err := r.load(ctx, r.tx, r.head.Contract, nil)
	switch {
	case err != nil:
		return err
	case l.Seq == r.head.Seq && l.ReplacedBy.IsZero():
		return fmt.Errorf("it ends in a reset, so the log of contract %s is needed too", r.head.ReplacedBy)
	case l.Seq != r.head.Seq || l.ReplacedBy != r.head.ReplacedBy:
		return ErrForked
	}
	return nil
}

package contract

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/sqlstore"
	"github.com/muster-idp/muster/internal/problem"
)

// The statuses of a Proposal.
const (
	StatusOpen      = "open"    // the next signature may land it
	StatusStale     = "stale"   // what it writes has changed, so it can never land
	StatusBlocked   = "blocked" // as the contract stands, no signatures would land it
	StatusLanded    = "landed"
	StatusWithdrawn = "withdrawn"
	StatusExpired   = "expired"
)

// A Proposal is a commit that waits for signatures, as the contract sees it now.
type Proposal struct {
	ID       commit.ID        `json:"proposal_id"` // the commit's id
	Contract commit.ID        `json:"contract_id"`
	Status   string           `json:"status"`
	Reason   string           `json:"reason,omitempty"` // why it has not landed
	Proposer ledger.Steward   `json:"proposer,omitzero"`
	Created  time.Time        `json:"created_at,omitzero"`
	Expires  time.Time        `json:"expires_at,omitzero"`
	Signed   []ledger.Steward `json:"signed"`
	Missing  []ledger.Steward `json:"missing_signers"`            // who has not signed and would help
	Needed   int              `json:"signatures_needed,omitzero"` // how many more would do
	Commit   *commit.Commit   `json:"commit,omitempty"`           // nil once withdrawn
}

// MarshalJSON adds "missing": the names alone, as a refusal has them.
func (p Proposal) MarshalJSON() ([]byte, error) {
	type fields Proposal
	return json.Marshal(struct {
		fields
		Names []string `json:"missing"`
	}{fields(p), ledger.NamesOf(p.Missing)})
}

// WithoutCommit is what to tell a sender, who has the commit and may not be
// entitled to the signatures that others have added.
func (p Proposal) WithoutCommit() Proposal {
	p.Commit = nil
	return p
}

// A ProposalPage lists proposals, oldest first. Next is the cursor of the following page, or 0.
type ProposalPage struct {
	Proposals []Proposal `json:"proposals"`
	Next      int64      `json:"next,omitempty"`
}

var errUnknownProposal = problem.NotFound("unknown_proposal", "this contract has no proposal with this id")

// newProposal fills in what does not depend on a judgement. row is nil once landed, c once withdrawn.
func (l *loaded) newProposal(status string, row *sqlstore.Proposal, c *commit.Commit) *Proposal {
	p := &Proposal{Contract: l.ID, Status: status, Signed: []ledger.Steward{}, Missing: []ledger.Steward{}, Commit: c}
	if row != nil {
		p.ID, p.Proposer = row.ID, l.Keys.Name(row.Proposer)
		p.Created, p.Expires = time.Unix(row.Created, 0).UTC(), time.Unix(row.Expires, 0).UTC()
	}
	if c != nil {
		p.ID, p.Expires = c.ID(), c.Head.Expires
		for _, sig := range c.Signatures() {
			p.Signed = append(p.Signed, l.Keys.Name(sig.Signer))
		}
	}
	return p
}

func (l *loaded) waiting(row *sqlstore.Proposal, r *ledger.Judgement) *Proposal {
	p := l.newProposal(StatusOpen, row, r.Commit())
	if r.Enough() {
		p.Reason = "it now has enough signatures; any signer's approval lands it"
		return p
	}
	p.Reason, p.Missing, p.Needed = r.Refusal().Description, r.Missing(), r.WouldDo()
	if !r.Attainable() {
		p.Status = StatusBlocked
	}
	return p
}

// proposal judges a stored proposal afresh, since other commits have landed meanwhile.
func (l *loaded) proposal(ctx context.Context, row *sqlstore.Proposal, now time.Time) (*Proposal, error) {
	if row.Withdrawn() {
		p := l.newProposal(StatusWithdrawn, row, nil)
		p.Reason = "withdrawn by " + l.Keys.Name(row.WithdrawnBy).Name
		return p, nil
	}
	c, err := commit.Parse(row.Commit)
	if err != nil {
		return nil, err
	}
	r, err := l.judge(ctx, c, now, ledger.Sender{Held: true})
	if err == nil {
		return l.waiting(row, r), nil
	}
	refusal, ok := problem.As(err)
	if !ok || refusal.Status >= http.StatusInternalServerError {
		return nil, err
	}
	p := l.newProposal(StatusBlocked, row, c)
	p.Reason = refusal.Description
	switch refusal.Code {
	case ledger.CodeStale:
		p.Status = StatusStale
	case ledger.CodeExpired:
		p.Status = StatusExpired
	}
	return p, nil
}

// Proposal returns one proposal, whatever has become of it.
func (s *Service) Proposal(ctx context.Context, id, proposal commit.ID) (Proposal, error) {
	var p *Proposal
	err := s.read(ctx, id, func(l *loaded) error {
		row, err := l.rows.Proposal(ctx, proposal)
		if err != nil {
			return err
		} else if row != nil {
			p, err = l.proposal(ctx, row, s.opts.Now())
			return err
		}
		e, ok, err := l.rows.EntryOf(ctx, proposal)
		if err != nil {
			return err
		} else if !ok {
			return errUnknownProposal
		}
		c, err := commit.Parse(e.Commit)
		if err == nil && c.Head.Expires.IsZero() {
			return errUnknownProposal
		}
		p = l.newProposal(StatusLanded, nil, c)
		return err
	})
	if err != nil {
		return Proposal{}, err
	}
	return *p, nil
}

// Proposals lists those that have not landed, expired or been withdrawn. after is a page's Next, or 0.
func (s *Service) Proposals(ctx context.Context, id commit.ID, after int64, limit int) (ProposalPage, error) {
	page, now := ProposalPage{Proposals: []Proposal{}}, s.opts.Now()
	err := s.read(ctx, id, func(l *loaded) error {
		rows, more, err := l.rows.LiveProposals(ctx, after, now, limit)
		if err != nil {
			return err
		}
		for _, row := range rows {
			p, err := l.proposal(ctx, row, now)
			if err != nil {
				return err
			}
			page.Proposals = append(page.Proposals, *p)
			if more {
				page.Next = row.Position
			}
		}
		return nil
	})
	return page, err
}

// OpenProposals yields those that a signature may land, oldest first, a page in memory at a time. An error comes last.
func (s *Service) OpenProposals(ctx context.Context, id commit.ID) iter.Seq2[Proposal, error] {
	return func(yield func(Proposal, error) bool) {
		for after, more := int64(0), true; more; more = after != 0 {
			page, err := s.Proposals(ctx, id, after, DefaultPageItems)
			if err != nil {
				yield(Proposal{}, err)
				return
			}
			for _, p := range page.Proposals {
				if p.Status == StatusOpen && !yield(p, nil) {
					return
				}
			}
			after = page.Next
		}
	}
}

// LatestProposals returns when each contract with a live proposal last got one, in Unix seconds.
func (s *Service) LatestProposals(ctx context.Context) (map[commit.ID]int64, error) {
	return sqlstore.LatestProposals(ctx, s.opts.DB, s.opts.Now())
}

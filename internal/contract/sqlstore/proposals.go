package sqlstore

import (
	"context"
	"time"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/storage/db"
)

// A Proposal is a commit that was left to wait for signatures.
type Proposal struct {
	ID                    commit.ID
	Position              int64 // among the contract's proposals
	Proposer, WithdrawnBy rules.Key
	Created, Expires      int64
	Commit                []byte // nil once withdrawn
}

// Withdrawn reports whether someone has ended the proposal.
func (row *Proposal) Withdrawn() bool { return row.WithdrawnBy != rules.Key{} }

// proposals reads those that a further clause picks. Its arguments start at $2.
func (s Store) proposals(ctx context.Context, clause string, args ...any) (rows []*Proposal, err error) {
	err = db.Each(ctx, s.q, `SELECT id, position, proposer, withdrawn_by, created_at, expires_at, commit_json
		FROM contract_proposals WHERE contract = $1 `+clause, append([]any{s.num}, args...), func(r db.Row) error {
		row := &Proposal{}
		rows = append(rows, row)
		return r.Scan(&row.ID, &row.Position, (*commit.ID)(&row.Proposer), (*commit.ID)(&row.WithdrawnBy), &row.Created, &row.Expires, &row.Commit)
	})
	return rows, err
}

func firstOf(rows []*Proposal, err error) (*Proposal, error) {
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return rows[0], nil
}

// Proposal returns nil if there is no such proposal.
func (s Store) Proposal(ctx context.Context, id commit.ID) (*Proposal, error) {
	return firstOf(s.proposals(ctx, `AND id = $2`, id[:]))
}

// LatestProposal returns a proposer's latest one with this body that was not withdrawn, or nil.
func (s Store) LatestProposal(ctx context.Context, bodyHash commit.ID, proposer rules.Key) (*Proposal, error) {
	return firstOf(s.proposals(ctx, `AND body_hash = $2 AND proposer = $3 AND withdrawn_by IS NULL ORDER BY position DESC LIMIT 1`,
		bodyHash[:], proposer[:]))
}

// LiveProposals returns a page of those that have not expired or been withdrawn, and whether more follow.
func (s Store) LiveProposals(ctx context.Context, after int64, now time.Time, limit int) ([]*Proposal, bool, error) {
	const live = `AND position > $2 AND expires_at > $3 AND withdrawn_by IS NULL ORDER BY position LIMIT $4`
	items, more, err := fitPage(ctx, s.q, `SELECT size FROM contract_proposals WHERE contract = $1 `+live, limit, s.num, after, now.Unix())
	if err != nil {
		return nil, false, err
	}
	rows, err := s.proposals(ctx, live, after, now.Unix(), items)
	return rows, more, err
}

// ProposedBy returns how many live proposals a key has, and their size in bytes.
func (s Store) ProposedBy(ctx context.Context, proposer rules.Key, now time.Time) (count, size int64, err error) {
	err = s.q.QueryRow(ctx, `SELECT count(*), CAST(coalesce(sum(size), 0) AS BIGINT) FROM contract_proposals
		WHERE contract = $1 AND proposer = $2 AND expires_at > $3 AND withdrawn_by IS NULL`,
		s.num, proposer[:], now.Unix()).Scan(&count, &size)
	return count, size, err
}

// AddProposal stores a proposal in the next position.
func (s Store) AddProposal(ctx context.Context, row *Proposal, bodyHash commit.ID) error {
	if err := s.q.QueryRow(ctx, `SELECT coalesce((SELECT position FROM contract_proposals WHERE contract = $1 ORDER BY position DESC LIMIT 1), 0) + 1`,
		s.num).Scan(&row.Position); err != nil {
		return err
	}
	_, err := s.q.Exec(ctx, `INSERT INTO contract_proposals (contract, id, position, body_hash, proposer, created_at, expires_at, size, commit_json)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		s.num, row.ID[:], row.Position, bodyHash[:], row.Proposer[:], row.Created, row.Expires, len(row.Commit), row.Commit)
	return err
}

// SaveSignatures stores a proposal's commit again.
func (s Store) SaveSignatures(ctx context.Context, row *Proposal) error {
	_, err := s.q.Exec(ctx, `UPDATE contract_proposals SET commit_json = $1, size = $2 WHERE contract = $3 AND id = $4`,
		row.Commit, len(row.Commit), s.num, row.ID[:])
	return err
}

// WithdrawProposal keeps only the id of a proposal, and who ended it.
func (s Store) WithdrawProposal(ctx context.Context, id commit.ID, by rules.Key) error {
	_, err := s.q.Exec(ctx, `UPDATE contract_proposals SET withdrawn_by = $1, commit_json = NULL, size = 0
		WHERE contract = $2 AND id = $3`, by[:], s.num, id[:])
	return err
}

// DropProposal forgets a proposal, if there is one.
func (s Store) DropProposal(ctx context.Context, id commit.ID) error {
	_, err := s.q.Exec(ctx, `DELETE FROM contract_proposals WHERE contract = $1 AND id = $2`, s.num, id[:])
	return err
}

// DropExpired forgets the proposals of every contract that expired before a time.
func DropExpired(ctx context.Context, q db.Querier, before time.Time) error {
	_, err := q.Exec(ctx, `DELETE FROM contract_proposals WHERE expires_at < $1`, before.Unix())
	return err
}

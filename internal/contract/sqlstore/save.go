package sqlstore

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
)

// Save implements ledger.Store.
func (s Store) Save(ctx context.Context, e ledger.Entry, d ledger.Delta, before, after *ledger.Position) error {
	header, err := e.Header()
	if err != nil {
		return err
	}
	if _, err := s.q.Exec(ctx, `INSERT INTO contract_log (contract, seq, commit_id, size, header, commit_json) VALUES ($1, $2, $3, $4, $5, $6)`,
		s.num, e.Seq, e.CommitID[:], len(header)+len(e.Commit), header, []byte(e.Commit)); err != nil {
		return err
	}
	if err := s.saveState(ctx, e, d); err != nil {
		return err
	}
	if !slices.Equal(before.Keys, after.Keys) {
		if err := s.saveKeys(ctx, after.Keys); err != nil {
			return err
		}
	}
	if len(before.Charter.Rules) != len(after.Charter.Rules) || before.Charter.Model != after.Charter.Model {
		if err := s.saveCharter(ctx, after.Charter); err != nil {
			return err
		}
	}
	states, err := json.Marshal(after.Charter.States)
	if err != nil {
		return err
	}
	_, err = s.q.Exec(ctx, `UPDATE contracts SET seq = $1, head = $2, hash = $3, changed_at = $4, model_seq = $5, model_states = $6 WHERE num = $7`,
		after.Seq, after.Head[:], after.Hash[:], after.Time.Unix(), after.ModelSeq, string(states), s.num)
	return err
}

func (s Store) saveState(ctx context.Context, e ledger.Entry, d ledger.Delta) error {
	writes, err := s.divert(ctx, e, d)
	if err != nil {
		return err
	}
	cleared, err := s.Records(ctx, d.Cleared, 0)
	if err != nil {
		return err
	}
	for i, rec := range cleared {
		if rec.Below == 0 {
			continue
		}
		// The mark left on the deleted path stands in for those below it.
		after, before := subtree(d.Cleared[i])
		if _, err := s.q.Exec(ctx, `DELETE FROM contract_state WHERE contract = $1 AND path > $2 AND path < $3`, s.num, after, before); err != nil {
			return err
		}
	}
	if err := s.putValues(ctx, len(writes), func(i int) post { return post{writes[i].Path.String(), e.Seq, writes[i].Value} }); err != nil {
		return err
	}
	return s.tx().InsertRows(ctx, `INSERT INTO contract_state (contract, path, below)`,
		`ON CONFLICT (contract, path) DO UPDATE SET below = excluded.below`,
		len(d.Folders), func(i int) []any { return []any{s.num, d.Folders[i].String(), e.Seq} })
}

// putValues writes n posts to contract_state, but none over a later one.
func (s Store) putValues(ctx context.Context, n int, at func(i int) post) error {
	row := []any{s.num, nil, nil, nil}
	return s.tx().InsertRows(ctx, `INSERT INTO contract_state (contract, path, changed, value)`,
		`ON CONFLICT (contract, path) DO UPDATE SET changed = excluded.changed, value = excluded.value WHERE contract_state.changed < excluded.changed`, n, func(i int) []any {
			p := at(i)
			if row[1], row[2], row[3] = p.path, p.seq, nil; p.value != nil {
				row[3] = p.value
			}
			return row
		})
}

func (s Store) saveKeys(ctx context.Context, files ledger.KeyFiles) error {
	if _, err := s.q.Exec(ctx, `DELETE FROM contract_keys WHERE contract = $1`, s.num); err != nil {
		return err
	}
	return s.tx().InsertRows(ctx, `INSERT INTO contract_keys (contract, path, public_key)`, "",
		len(files), func(i int) []any { return []any{s.num, files[i].Path.String(), files[i].Key[:]} })
}

// charterDocument is a charter as it is stored.
type charterDocument struct {
	Rules []string `json:"rules"`
	Model string   `json:"model,omitempty"`
}

func (s Store) saveCharter(ctx context.Context, c rules.Charter) error {
	var doc charterDocument
	for _, r := range c.Rules {
		doc.Rules = append(doc.Rules, r.Source)
	}
	if c.Model != nil {
		doc.Model = c.Model.Source
	}
	raw, err := json.Marshal(doc)
	if err != nil {
		return err
	}
	if _, err := s.q.Exec(ctx, `INSERT INTO contract_charters (contract, document) VALUES ($1, $2)
		ON CONFLICT (contract) DO UPDATE SET document = excluded.document`, s.num, raw); err != nil {
		return err
	}
	digest := sha256.Sum256(raw)
	_, err = s.q.Exec(ctx, `UPDATE contracts SET charter = $1 WHERE num = $2`, digest[:], s.num)
	return err
}

func (s Store) charter(ctx context.Context, digest commit.ID) (c rules.Charter, err error) {
	var raw []byte
	if err := s.q.QueryRow(ctx, `SELECT document FROM contract_charters WHERE contract = $1`, s.num).Scan(&raw); err != nil {
		return c, err
	}
	if sha256.Sum256(raw) != digest {
		return c, errors.New("a contract's stored rules do not match their hash")
	}
	var doc charterDocument
	if err := json.Unmarshal(raw, &doc); err != nil {
		return c, err
	}
	for _, text := range doc.Rules {
		rule, err := rules.ParseRule(text)
		if err != nil {
			return c, err
		}
		c.Rules = append(c.Rules, rule)
	}
	if doc.Model != "" {
		c.Model, err = rules.ParseModel(doc.Model)
	}
	return c, err
}

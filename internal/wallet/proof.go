package wallet

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"

	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/zk"
)

// lastProver spares a process that holds many wallets from checking one key
// file again and again, which takes longer than proving.
var lastProver atomic.Pointer[checkedKeys]

type checkedKeys struct {
	sha256 string
	*zk.Prover
}

// show returns what convinces the server of p.
func (l *login) show(ctx context.Context, p *place) (*membershipJSON, error) {
	m := &membershipJSON{Owner: p.Owner, Purpose: p.Purpose, RootID: p.RootID}
	if !l.zk {
		m.Witness = &witnessJSON{p.secret, p.path.Index, p.path.Siblings[:]}
		return m, nil
	}
	scope, scopeName := l.scope()
	st := zk.Statement{
		Root: p.RootHash, Scope: scope, Nullifier: commitment.Nullifier(p.key, scope),
		Signer: field.FromText(l.signer.String()), Disclose: !l.attempt.anonymous(),
	}
	proof := p.proof
	if proof == nil {
		prover, err := l.prover(ctx)
		if err != nil {
			return nil, err
		}
		if proof, err = prover.Prove(st, zk.Secrets{MemberKey: p.key, DID: l.Identity.did.String(), Witness: p.path}); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrCannotProve, err)
		}
		if err := l.proofNote(p.Group).write(proofNote{l.statement(p.Group), proof}); err != nil {
			return nil, err
		}
	}
	m.ZK = &proofJSON{base64.RawURLEncoding.EncodeToString(proof), st.Nullifier, scopeName}
	return m, nil
}

// scope returns the scope of this login's proof, and what the server calls it. The server has no say in it.
func (l *login) scope() (field.Element, string) {
	if l.attempt.anonymous() {
		return commitment.Scope(l.attempt.Issuer, l.attempt.ClientID), ""
	}
	return commitment.NamedScope(l.attempt.Issuer, l.attempt.ClientID), "named"
}

func (l *login) proofNote(g Group) note {
	return l.note("proof", l.attempt.Issuer, l.attempt.ClientID, g.Owner, g.Purpose)
}

// statement is all that can differ between two proofs under one proofNote, and the size that was checked with the root.
func (l *login) statement(g Group) string {
	_, scopeName := l.scope()
	return fmt.Sprintf("%s %s %d %s %s", zk.Version, g.RootHash, g.LeafCount, l.signer, scopeName)
}

// keptProof returns the proof that an earlier login made for this root, or nil.
func (l *login) keptProof(g Group) ([]byte, error) {
	var kept proofNote
	if _, err := l.proofNote(g).read(&kept); err != nil || kept.Statement != l.statement(g) {
		return nil, err
	}
	return kept.Proof, nil
}

func (l *login) prover(ctx context.Context) (*zk.Prover, error) {
	var keys struct {
		SHA256 string `json:"sha256"`
	}
	if err := l.lookups.Do(ctx, http.MethodGet, "/v1/zk/keys", nil, &keys); err != nil {
		return nil, err
	}
	if last := lastProver.Load(); last != nil && last.sha256 == keys.SHA256 {
		return last.Prover, nil
	}
	file := download{limit: zk.MaxKeyFileSize}
	err := l.lookups.Do(ctx, http.MethodGet, "/v1/zk/keys/"+zk.Version+"/"+url.PathEscape(keys.SHA256), nil, &file)
	if errors.Is(err, errTooLong) {
		return nil, fmt.Errorf("%w: its key file is larger than %d MiB", ErrCannotProve, zk.MaxKeyFileSize>>20)
	} else if err != nil {
		return nil, err
	}
	if sum := sha256.Sum256(file.data); hex.EncodeToString(sum[:]) != keys.SHA256 {
		return nil, fmt.Errorf("%w: its key file does not have the hash that it names", ErrCannotProve)
	}
	prover, err := zk.NewProver(file.data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCannotProve, err)
	}
	lastProver.Store(&checkedKeys{keys.SHA256, prover})
	return prover, nil
}

// A download fails with errTooLong past its limit.
type download struct {
	limit int
	data  []byte
}

var errTooLong = errors.New("the download is too long")

func (d *download) Write(b []byte) (int, error) {
	if len(d.data)+len(b) > d.limit {
		return 0, errTooLong
	}
	d.data = append(d.data, b...)
	return len(b), nil
}

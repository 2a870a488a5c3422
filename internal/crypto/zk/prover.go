package zk

import (
	"errors"
	"fmt"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
	"github.com/consensys/gnark/backend/witness"
	cs "github.com/consensys/gnark/constraint/bn254"
	"github.com/consensys/gnark/frontend"

	"github.com/muster-idp/muster/internal/crypto/commitment"
	"github.com/muster-idp/muster/internal/crypto/field"
)

// A Prover makes proofs with one server's keys. It is safe for concurrent use.
type Prover struct {
	system   *cs.R1CS
	key      groth16.ProvingKey
	verifier Verifier
}

// Prove returns a fresh proof of st, or says why the secrets do not show it.
//
// It returns only a proof that verifies. Since δ is not the identity, A and B are
// uniformly random, and the verifying equation then fixes C: whatever else the
// keys hold, such a proof carries nothing of the secrets.
func (p *Prover) Prove(st Statement, s Secrets) ([]byte, error) {
	points, err := p.points(st, s)
	if err != nil {
		return nil, err
	}
	return p.verified(st, points)
}

// errInputs stands in for gnark's own error, which quotes them.
var errInputs = errors.New("the circuit refused its inputs")

func inputsOf(st Statement, s Secrets) (witness.Witness, error) {
	inputs, err := frontend.NewWitness(assign(st, s), fr.Modulus())
	if err != nil {
		return nil, fmt.Errorf("assigning the circuit's inputs: %w", err)
	}
	return inputs, nil
}

func (p *Prover) points(st Statement, s Secrets) (*groth16.Proof, error) {
	if err := explain(st, s); err != nil {
		return nil, err
	}
	inputs, err := inputsOf(st, s)
	if err != nil {
		return nil, err
	}
	points, err := groth16.Prove(p.system, &p.key, inputs)
	if err != nil {
		return nil, errInputs
	}
	return points, nil
}

func (p *Prover) verified(st Statement, points *groth16.Proof) ([]byte, error) {
	proof := encodeProof(points)
	if p.verifier.Verify(st, proof) != nil {
		return nil, fmt.Errorf("%w: a proof made with them does not verify", ErrKeys)
	}
	return proof, nil
}

// explain checks the circuit's claims in the clear, to name the one that is false.
func explain(st Statement, s Secrets) error {
	switch {
	case s.Witness.Root(commitment.Leaf(s.DID, commitment.Secret(s.MemberKey))) != st.Root:
		return errors.New("the witness does not lead from this identity's leaf to the root")
	case commitment.Nullifier(s.MemberKey, st.Scope) != st.Nullifier:
		return errors.New("the nullifier is not this member key's for this application")
	case st.Disclose && field.FromText(s.DID) != st.Signer:
		return errors.New("the signer is not the enrolled DID")
	}
	return nil
}

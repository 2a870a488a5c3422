package zk

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/consensys/gnark-crypto/ecc"
	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
	cs "github.com/consensys/gnark/constraint/bn254"
)

// A Half does half of a Prover's work, because Go's WebAssembly has one thread and a browser has more.
//
// Two of a proof's sums, those over the keys' G2.B and G1.K, are only added to it at the end, and
// take no part in its blinding. The second half works out those. The first has gnark make the whole
// proof with the identity for each of their points, and Join adds what that left out.
type Half struct {
	prover Prover
	second bool
}

// HalfOptions say what NewHalf reads.
type HalfOptions struct {
	Circuit []byte // from CompiledCircuit, and never from a server
	KeyFile []byte
	Second  bool
	// Checked says that both halves have accepted this very file before, so its proving points are in their groups.
	Checked bool
}

// NewHalf reads and checks the points that one half uses. The two together check what NewProver does.
func NewHalf(o HalfOptions) (*Half, error) {
	h := &Half{prover: Prover{system: new(cs.R1CS)}, second: o.Second}
	p := &h.prover
	if _, err := p.system.ReadFrom(bytes.NewReader(o.Circuit)); err != nil {
		return nil, fmt.Errorf("reading the compiled circuit: %w", err)
	}
	data, err := readVerifyingKey(o.KeyFile, &p.verifier.key)
	if err != nil {
		return nil, err
	}
	shapeProvingKey(p.system, &p.verifier.key, &p.key)
	first, second := provingSections(&p.key)
	own, at := first, min(first.size(), len(data))
	if o.Second {
		own, data = second, data[at:]
	} else {
		data = data[:at]
	}
	if err = own.decode(data); err == nil && !o.Checked {
		err = own.check()
	}
	if err != nil {
		return nil, err
	}
	return h, nil
}

// Prove returns this half's share of a proof of st. The second's is not blinded: give it only to Join.
func (h *Half) Prove(st Statement, s Secrets) ([]byte, error) {
	work := h.prover.points
	if h.second {
		work = h.sums
	}
	share, err := work(st, s)
	if err != nil {
		return nil, err
	}
	return shareSection(share).appendTo(nil), nil
}

func (h *Half) sums(st Statement, s Secrets) (*groth16.Proof, error) {
	inputs, err := inputsOf(st, s)
	if err != nil {
		return nil, err
	}
	system, key := h.prover.system, &h.prover.key
	solution, err := system.Solve(inputs)
	if err != nil {
		return nil, errInputs
	}
	wires := solution.(*cs.R1CSSolution).W
	inB := make([]fr.Element, 0, len(key.G2.B))
	for i, absent := range key.InfinityB {
		if !absent {
			inB = append(inB, wires[i])
		}
	}
	share := new(groth16.Proof)
	_, errB := share.Bs.MultiExp(key.G2.B, inB, ecc.MultiExpConfig{})
	_, errK := share.Krs.MultiExp(key.G1.K, wires[system.GetNbPublicVariables():], ecc.MultiExpConfig{})
	return share, errors.Join(errB, errK)
}

// Join returns the proof that two shares make, and like Prover.Prove only if it verifies.
func (h *Half) Join(st Statement, first, second []byte) ([]byte, error) {
	var proof, rest groth16.Proof
	if shareSection(&proof).decode(first) != nil || shareSection(&rest).decode(second) != nil {
		return nil, errors.New("a share of the proof is damaged")
	}
	proof.Bs.Add(&proof.Bs, &rest.Bs)
	proof.Krs.Add(&proof.Krs, &rest.Krs)
	return h.prover.verified(st, &proof)
}

func shareSection(p *groth16.Proof) section {
	return section{g1: []*bn254.G1Affine{&p.Ar, &p.Krs}, g2: []*bn254.G2Affine{&p.Bs}}
}

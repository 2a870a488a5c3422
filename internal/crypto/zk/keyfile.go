package zk

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/consensys/gnark-crypto/ecc"
	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/fft"
	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
	"github.com/consensys/gnark/constraint"
	cs "github.com/consensys/gnark/constraint/bn254"
)

// A key file is keyMagic, the verifying section and the proving section. It holds
// points and nothing else. Every count comes from the reader's own circuit, so
// the file has one length and its writer decides no allocation; and α, β and δ
// stand once, so the prover and its own check cannot be given different ones.
const keyMagic = "muster zk keys " + Version + "\n"

// MaxKeyFileSize bounds the download of a key file. The real one is about 2 MB.
const MaxKeyFileSize = 4 << 20

// ErrKeys reports a key file that is damaged, hostile or for another circuit.
var ErrKeys = errors.New("the server's zero-knowledge keys cannot be used")

func encodeKeys(pk *groth16.ProvingKey, vk *groth16.VerifyingKey) []byte {
	return provingSection(pk).appendTo(verifyingSection(vk).appendTo([]byte(keyMagic)))
}

func verifyingSection(vk *groth16.VerifyingKey) section {
	return section{
		g1: append([]*bn254.G1Affine{&vk.G1.Alpha, &vk.G1.Beta, &vk.G1.Delta}, pointers(vk.G1.K)...),
		g2: []*bn254.G2Affine{&vk.G2.Beta, &vk.G2.Gamma, &vk.G2.Delta},
	}
}

func provingSection(pk *groth16.ProvingKey) section {
	return section{g1: pointers(pk.G1.A, pk.G1.B, pk.G1.Z, pk.G1.K), g2: pointers(pk.G2.B)}
}

// provingSections are the proving section cut in two, one for each Half.
func provingSections(pk *groth16.ProvingKey) (first, second section) {
	return section{g1: pointers(pk.G1.A, pk.G1.B, pk.G1.Z)}, section{g1: pointers(pk.G1.K), g2: pointers(pk.G2.B)}
}

// readVerifyingKey fills vk from the start of a key file, and returns the rest.
func readVerifyingKey(file []byte, vk *groth16.VerifyingKey) ([]byte, error) {
	rest, ok := bytes.CutPrefix(file, []byte(keyMagic))
	if !ok {
		return nil, fmt.Errorf("%w: they are not for circuit %s", ErrKeys, Version)
	}
	vk.G1.K = make([]bn254.G1Affine, 1+publicInputs)
	s := verifyingSection(vk)
	size := min(s.size(), len(rest))
	if err := s.read(rest[:size]); err != nil {
		return nil, err
	}
	// An identity for δ would strip a proof's blinding, and one for any of the others would void its check.
	if s.hasIdentity() {
		return nil, fmt.Errorf("%w: a point of the verifying key is the identity", ErrKeys)
	}
	return rest[size:], vk.Precompute()
}

// shapeProvingKey fills pk from the circuit and vk, and makes room for the proving section.
func shapeProvingKey(system *cs.R1CS, vk *groth16.VerifyingKey, pk *groth16.ProvingKey) {
	public := system.GetNbPublicVariables()
	wires := public + system.GetNbSecretVariables() + system.GetNbInternalVariables()
	pk.InfinityA, pk.NbInfinityA = absentWires(system, wires, func(c *constraint.R1C) constraint.LinearExpression { return c.L })
	pk.InfinityB, pk.NbInfinityB = absentWires(system, wires, func(c *constraint.R1C) constraint.LinearExpression { return c.R })
	pk.Domain = *fft.NewDomain(ecc.NextPowerOfTwo(uint64(system.GetNbConstraints())))

	pk.G1.Alpha, pk.G1.Beta, pk.G1.Delta = vk.G1.Alpha, vk.G1.Beta, vk.G1.Delta
	pk.G2.Beta, pk.G2.Delta = vk.G2.Beta, vk.G2.Delta
	pk.G1.A = make([]bn254.G1Affine, wires-int(pk.NbInfinityA))
	pk.G1.B = make([]bn254.G1Affine, wires-int(pk.NbInfinityB))
	pk.G2.B = make([]bn254.G2Affine, len(pk.G1.B))
	pk.G1.Z = make([]bn254.G1Affine, pk.Domain.Cardinality-1)
	pk.G1.K = make([]bn254.G1Affine, wires-public)
}

// absentWires marks and counts the wires that one side of the constraints never uses. Keys have no point for them.
func absentWires(system *cs.R1CS, wires int, side func(*constraint.R1C) constraint.LinearExpression) ([]bool, uint64) {
	absent, count := make([]bool, wires), uint64(wires)
	for i := range absent {
		absent[i] = true
	}
	constraints := system.GetR1CIterator()
	for c := constraints.Next(); c != nil; c = constraints.Next() {
		for _, term := range side(c) {
			if term.CoeffID() != constraint.CoeffIdZero && absent[term.WireID()] {
				absent[term.WireID()] = false
				count--
			}
		}
	}
	return absent, count
}

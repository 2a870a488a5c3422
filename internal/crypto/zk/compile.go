//go:build !js

package zk

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
	"github.com/consensys/gnark/constraint"
	cs "github.com/consensys/gnark/constraint/bn254"
	"github.com/consensys/gnark/frontend"
	"github.com/consensys/gnark/frontend/cs/r1cs"
)

// All that needs gnark's compiler is here, and is left out of the browser's prover to keep that small.

// compiled returns the constraints. Both sides build them from this code: a wallet never takes them from a server.
var compiled = sync.OnceValues(func() (*cs.R1CS, error) {
	system, err := frontend.Compile(fr.Modulus(), r1cs.NewBuilder[constraint.U64], new(circuit))
	if err != nil {
		return nil, err
	}
	return shorterFactorFirst(system.(*cs.R1CS)), nil
})

// shorterFactorFirst puts the factors of each constraint in the order that keys of this Version
// were made for. gnark chose that order up to v0.14, and has since put the longer one first.
func shorterFactorFirst(system *cs.R1CS) *cs.R1CS {
	var (
		form    constraint.BlueprintGenericR1C
		c       constraint.R1C
		swapped []uint32
	)
	for i := range system.GetNbInstructions() {
		stored := system.GetInstruction(i)
		if form.DecompressR1C(&c, stored); len(c.L) > len(c.R) {
			swapped = swapped[:0]
			form.CompressR1C(&constraint.R1C{L: c.R, R: c.L, O: c.O}, &swapped)
			copy(stored.Calldata, swapped)
		}
	}
	return system
}

// Setup makes new keys and returns their file. The randomness behind them, which
// could forge proofs, is never stored.
func Setup() ([]byte, error) {
	system, err := compiled()
	if err != nil {
		return nil, err
	}
	var (
		pk groth16.ProvingKey
		vk groth16.VerifyingKey
	)
	if err := groth16.Setup(system, &pk, &vk); err != nil {
		return nil, fmt.Errorf("making zero-knowledge keys: %w", err)
	}
	return encodeKeys(&pk, &vk), nil
}

// NewProver compiles the circuit and checks a key file against it. A file that
// fails gives an error that wraps ErrKeys.
func NewProver(keyFile []byte) (*Prover, error) {
	p := new(Prover)
	rest, err := readVerifyingKey(keyFile, &p.verifier.key)
	if err != nil {
		return nil, err
	}
	if p.system, err = compiled(); err != nil {
		return nil, err
	}
	shapeProvingKey(p.system, &p.verifier.key, &p.key)
	if err := provingSection(&p.key).read(rest); err != nil {
		return nil, err
	}
	return p, nil
}

// CompiledCircuit returns the constraints for NewHalf. Reading them takes a browser
// a fraction of the time that compiling does, so its prover is built with them inside.
func CompiledCircuit() ([]byte, error) {
	system, err := compiled()
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	_, err = system.WriteTo(&out)
	return out.Bytes(), err
}

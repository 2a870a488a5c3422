package zk

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"testing"

	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
)

var circuitFile = sync.OnceValue(func() []byte { return must(CompiledCircuit()) })

func halves(file []byte, checked bool) (first, second *Half, err error) {
	first, err1 := NewHalf(HalfOptions{Circuit: circuitFile(), KeyFile: file, Checked: checked})
	second, err2 := NewHalf(HalfOptions{Circuit: circuitFile(), KeyFile: file, Checked: checked, Second: true})
	return first, second, errors.Join(err1, err2)
}

func TestTwoHalvesMakeOneBlindedProof(t *testing.T) {
	first, second, err := halves(keyFile(), false)
	if err != nil {
		t.Fatal(err)
	}
	st, s := member(false)
	rest := must(second.Prove(st, s))
	one, other := must(first.Join(st, must(first.Prove(st, s)), rest)), must(second.Join(st, must(first.Prove(st, s)), rest))
	if err := errors.Join(verifier().Verify(st, one), verifier().Verify(st, other)); err != nil {
		t.Error(err)
	}
	for at := 0; at < ProofSize; at += 32 {
		if bytes.Equal(one[at:at+32], other[at:at+32]) {
			t.Errorf("two proofs share the bytes at %d", at)
		}
	}
	if proof, err := first.Join(st, rest, rest); err == nil || proof != nil {
		t.Error("the share that is not blinded came out as a proof")
	}
}

func TestTwoHalvesCheckEveryPartOfTheKeys(t *testing.T) {
	stray := strayG2(t)
	for _, c := range []struct {
		cause  string
		change func(*groth16.ProvingKey)
	}{
		{"off its curve", func(p *groth16.ProvingKey) { p.G1.A[0].Y.SetOne() }},
		{"off its curve", func(p *groth16.ProvingKey) { p.G1.Z[len(p.G1.Z)-1].Y.SetOne() }},
		{"off its curve", func(p *groth16.ProvingKey) { p.G1.K = slices.Clone(p.G1.K); p.G1.K[0].Y.SetOne() }},
		{"outside its subgroup", func(p *groth16.ProvingKey) { p.G2.B[len(p.G2.B)-1] = stray }},
	} {
		_, _, err := halves(tampered(func(p *groth16.ProvingKey, _ *groth16.VerifyingKey) { c.change(p) }), false)
		wantBadKeys(t, err, c.cause)
	}
	for _, file := range [][]byte{keyFile()[:5000], append(slices.Clone(keyFile()), 0)} {
		_, _, err := halves(file, true)
		wantBadKeys(t, err, "wrong length")
	}
}

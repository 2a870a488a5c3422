// Package poseidon is the Poseidon hash over the BN254 scalar field, with
// circomlib's parameters for one and two inputs.
//
// The constants are derived on first use (parameters.go), and the permutation is
// then rewritten into an equivalent program with fewer multiplications
// (compile.go). The tests hold the plain permutation as the reference.
package poseidon

import (
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/muster-idp/muster/internal/crypto/field"
)

var (
	oneInput  = sync.OnceValue(func() *program { return compile(ParametersFor(1)) })
	twoInputs = sync.OnceValue(func() *program { return compile(ParametersFor(2)) })
)

// Hash1 returns the hash of one element.
func Hash1(a field.Element) field.Element { return oneInput().run(a) }

// Hash2 returns the hash of two elements.
func Hash2(a, b field.Element) field.Element { return twoInputs().run(a, b) }

// HashPairs sets each hashes[i] to Hash2(pairs[2i], pairs[2i+1]), several at once where the processor can. hashes may be the start of pairs.
func HashPairs(hashes, pairs []field.Element) {
	for i := hashWide(hashes, pairs); i < len(hashes); i++ {
		hashes[i] = Hash2(pairs[2*i], pairs[2*i+1])
	}
}

// tapeSize holds the input and the output of every S-box of the widest permutation.
const tapeSize = 2 * (fullRounds*maxWidth + maxPartialRounds)

// run appends to a tape, round by round, the S-boxes' inputs and then their outputs.
func (p *program) run(inputs ...field.Element) field.Element {
	var tape [tapeSize]fr.Element
	for i, in := range inputs {
		x := in.Fr()
		x.Add(&x, &p.first[i])
		pow5(&tape[i], &x)
	}
	end := len(inputs)
	for _, round := range p.rounds {
		for i := range round {
			round[i].apply(&tape[end+i], tape[:end])
		}
		for i := range round {
			pow5(&tape[end+len(round)+i], &tape[end+i])
		}
		end += 2 * len(round)
	}
	var out fr.Element
	p.last.apply(&out, tape[:end])
	return field.FromFr(out.Mul(&out, &p.scale))
}

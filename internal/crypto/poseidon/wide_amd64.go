//go:build !purego

package poseidon

import (
	"encoding/binary"
	"math/big"
	"math/bits"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"golang.org/x/sys/cpu"

	"github.com/muster-idp/muster/internal/crypto/field"
)

var hasAVX2 = cpu.X86.HasAVX2

const (
	lanes     = 4
	limbBits  = 29
	wideLimbs = 9
)

// A wide is four numbers, by limb from the lowest and then by lane. Each stands for itself divided
// by 2²⁶¹, mod q. As 2²⁶¹ is over 160q, a product of numbers below 4q comes out below 1.1q, and
// a step below 4q. So nothing but the hash is ever reduced in full.
type wide [wideLimbs][lanes]uint64

// A wideStep is the lowest limb of each of a step's one to four weights, then the next limb of each, and at the end the constant's limbs.
type wideStep []uint64

// A wideProgram is a program of two inputs, with steps that take those into its form and the hash out of it.
type wideProgram struct {
	first     [2]wideStep
	rounds    [][]wideStep
	last, out wideStep
}

var (
	wideModulus wide // for the assembly
	modulus     words

	wideTwoInputs = sync.OnceValue(func() *wideProgram {
		modulus = wordsOf(fr.Modulus().FillBytes(make([]byte, field.Size)))
		for lane := range lanes {
			wideModulus.set(lane, modulus)
		}
		return widen(twoInputs())
	})
)

func widen(p *program) *wideProgram {
	var radix, scale fr.Element
	radix.Exp(fr.NewElement(2), big.NewInt(limbBits*wideLimbs))
	convert := func(constant fr.Element, weights ...fr.Element) wideStep {
		limbs := func(x fr.Element) (w wide) {
			w.set(0, x.Mul(&x, &radix).Bits())
			return w
		}
		s, c := make(wideStep, wideLimbs*(len(weights)+1)), limbs(constant)
		for k, weight := range weights {
			for i, limb := range limbs(weight) {
				s[i*len(weights)+k], s[wideLimbs*len(weights)+i] = limb[0], c[i][0]
			}
		}
		return s
	}
	w := &wideProgram{
		first: [2]wideStep{convert(p.first[0], radix), convert(p.first[1], radix)},
		last:  convert(p.last.constant, p.last.weights...),
		out:   convert(fr.Element{}, *scale.Div(&p.scale, &radix)),
	}
	for _, round := range p.rounds {
		var steps []wideStep
		for _, s := range round {
			steps = append(steps, convert(s.constant, s.weights...))
		}
		w.rounds = append(w.rounds, steps)
	}
	return w
}

// apply is step.apply.
func (s wideStep) apply(z *wide, tape []wide) {
	weights := len(s)/wideLimbs - 1
	sumAVX2(z, &tape[len(tape)-1-weights], &s[0], weights)
}

// A wideTape is short, to stay in the first cache. When it is full, its last window moves to the start.
type wideTape [32]wide

// wideTapes are on the heap, where they are aligned.
var wideTapes = sync.Pool{New: func() any { return new(wideTape) }}

// run is program.run for up to four pairs.
func (p *wideProgram) run(tape *wideTape, hashes, pairs []field.Element) {
	for i, step := range p.first {
		tape[2], tape[3] = wide{}, wide{}
		for lane := range hashes {
			tape[2].set(lane, wordsOf(pairs[2*lane+i].Bytes()))
		}
		step.apply(&tape[4], tape[:4])
		pow5AVX2(&tape[i], &tape[4])
	}
	const window = 2*maxWidth - 1
	end := 2
	for _, round := range p.rounds {
		if end+2*maxWidth+2 > len(tape) {
			end = copy(tape[:], tape[end-window:end])
		}
		for i, step := range round {
			step.apply(&tape[end+i], tape[:end])
		}
		for i := range round {
			pow5AVX2(&tape[end+len(round)+i], &tape[end+i])
		}
		end += 2 * len(round)
	}
	p.last.apply(&tape[end], tape[:end])
	tape[end+1] = wide{}
	p.out.apply(&tape[0], tape[:end+2])
	for lane := range hashes {
		hashes[lane] = tape[0].get(lane).element()
	}
}

// hashWide hashes as many of the pairs as are worth it, and returns how many.
func hashWide(hashes, pairs []field.Element) (done int) {
	if !hasAVX2 || len(hashes) < 2 {
		return 0
	}
	p, tape := wideTwoInputs(), wideTapes.Get().(*wideTape)
	defer wideTapes.Put(tape)
	for len(hashes)-done > 1 {
		n := min(len(hashes)-done, lanes)
		p.run(tape, hashes[done:done+n], pairs[2*done:])
		done += n
	}
	return done
}

// words are a plain number, the lowest first.
type words [4]uint64

func wordsOf(bigEndian []byte) (w words) {
	for i := range w {
		w[i] = binary.BigEndian.Uint64(bigEndian[field.Size-8*(i+1):])
	}
	return w
}

// element takes a number below 2q.
func (w words) element() field.Element {
	var less words
	var borrow uint64
	for i := range w {
		less[i], borrow = bits.Sub64(w[i], modulus[i], borrow)
	}
	if borrow == 0 {
		w = less
	}
	var b [field.Size]byte
	for i := range w {
		binary.BigEndian.PutUint64(b[field.Size-8*(i+1):], w[i])
	}
	e, err := field.FromBytes(b[:])
	if err != nil {
		panic("poseidon: a hash is out of range")
	}
	return e
}

func (x *wide) set(lane int, w words) {
	for i := range x {
		word, shift := i*limbBits/64, i*limbBits%64
		limb := w[word] >> shift
		if word+1 < len(w) {
			limb |= w[word+1] << (64 - shift)
		}
		x[i][lane] = limb & (1<<limbBits - 1)
	}
}

func (x *wide) get(lane int) (w words) {
	for i := range x {
		word, shift := i*limbBits/64, i*limbBits%64
		if w[word] |= x[i][lane] << shift; word+1 < len(w) {
			w[word+1] |= x[i][lane] >> (64 - shift)
		}
	}
	return w
}

// pow5AVX2 needs z and x to differ.
//
//go:noescape
func pow5AVX2(z, x *wide)

// sumAVX2 reads weights+1 values at window, and a wideStep for that many weights at limbs.
//
//go:noescape
func sumAVX2(z, window *wide, limbs *uint64, weights int)

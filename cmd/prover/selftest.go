//go:build js && wasm

package main

import (
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fp"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
)

// web/buildprover gives both fields a faster Mul and Square. This holds them to math/big.

// multipliesRightly tries each pair of the field's edge values, and so many others.
func multipliesRightly(others int) bool {
	return agrees(fp.Modulus(), others, (*fp.Element).Mul, (*fp.Element).Square) &&
		agrees(fr.Modulus(), others, (*fr.Element).Mul, (*fr.Element).Square)
}

// agrees sets and reads the elements' words itself, because converting from or to them multiplies.
func agrees[E ~[4]uint64](q *big.Int, others int, mul func(z, x, y *E) *E, square func(z, x *E) *E) bool {
	one := big.NewInt(1)
	words := func(n *big.Int) (e E) {
		for i, word := range n.Bits() {
			e[i] = uint64(word)
		}
		return e
	}
	radix := new(big.Int).Lsh(one, 256)
	unit, inverse := new(big.Int).Mod(radix, q), new(big.Int).ModInverse(radix, q)
	values := []*big.Int{new(big.Int), one, unit, new(big.Int).Sub(q, one), new(big.Int).Sub(new(big.Int).Lsh(one, 253), one)}
	for i := range others {
		// By turns: all ones up to a bit, just under the modulus in each word, and a value with no pattern.
		power := new(big.Int).Lsh(one, uint(i/3*29%253+1))
		next := []*big.Int{new(big.Int).Sub(power, one), new(big.Int).Sub(q, power), new(big.Int).Exp(unit, big.NewInt(int64(i)), q)}[i%3]
		values = append(values, next)
	}
	for _, a := range values {
		for _, b := range values {
			product := new(big.Int).Mul(a, b)
			want, x, y := words(product.Mod(product.Mul(product, inverse), q)), words(a), words(b)
			if mul(&x, &x, &y) != &x || x != want || a == b && (square(&y, &y) != &y || y != want) {
				return false
			}
		}
	}
	return true
}

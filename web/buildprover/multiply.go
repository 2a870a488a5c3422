package main

import (
	"encoding/binary"
	"math/big"
)

// Go compiles gnark-crypto's field multiplication for 64-bit words, whose products and carries
// WebAssembly has no instructions for. Emulating those is half of a proof's time. This file writes the same
// Montgomery product on limbs of 29 bits, which need no carries until a whole column has been summed.
const (
	limbs    = 9
	limbBits = 29
	limbMask = 1<<limbBits - 1
	words    = 4
	// Nine limbs divide by 2²⁶¹ where gnark-crypto divides by 2²⁵⁶, so one factor is read 5 bits up.
	extraBits = limbs*limbBits - 64*words
)

// The instructions that are used, by their names in WebAssembly's specification.
const (
	opEnd, opSelect                        = 0x0b, 0x1b
	opLocalGet, opLocalSet, opLocalTee     = 0x20, 0x21, 0x22
	opGlobalGet, opGlobalSet               = 0x23, 0x24
	opI32Load, opI64Load, opI64Store       = 0x28, 0x29, 0x37
	opI32Const, opI64Const                 = 0x41, 0x42
	opI64LtU, opI32Add, opI32Or            = 0x54, 0x6a, 0x72
	opI64Add, opI64Sub, opI64Mul           = 0x7c, 0x7d, 0x7e
	opI64And, opI64Or, opI64Shl, opI64ShrU = 0x83, 0x84, 0x86, 0x88
	opI64ExtendU                           = 0xad
	typeI32, typeI64                       = 0x7f, 0x7e
)

// The function's locals. The first is its parameter, which Go uses only to resume a function, and so is free.
const (
	pointer = 0
	borrow  = 1
	sum     = 2
	word    = 3 // and so on, for each word or limb
	reduced = word + words
	x       = reduced + words
	y       = x + limbs
	m       = y + limbs
	product = m + limbs
	locals  = product + limbs
)

// code is a function's body in the making.
type code []byte

func (c *code) op(bytes ...byte) *code { *c = append(*c, bytes...); return c }
func (c *code) get(local int) *code    { return c.op(opLocalGet, byte(local)) }
func (c *code) set(local int) *code    { return c.op(opLocalSet, byte(local)) }

// with applies an operator to the top of the stack and a constant, which is written in signed LEB128.
func (c *code) with(operator byte, constant int64) *code {
	c.op(opI64Const)
	for ; constant < -64 || constant > 63; constant >>= 7 {
		c.op(byte(constant&0x7f) | 0x80)
	}
	return c.op(byte(constant&0x7f), operator)
}

// shift moves the top of the stack left, or right for a negative count.
func (c *code) shift(left int) *code {
	if left < 0 {
		return c.with(opI64ShrU, int64(-left))
	}
	return c.with(opI64Shl, int64(left))
}

// slot pushes the address of the function's nth argument, or of its result after them. Go passes all in
// memory, above the return address at its stack pointer, which is global 0.
func (c *code) slot(n int) (offset byte) {
	c.op(opGlobalGet, 0)
	return byte(8 + 8*n)
}

// regroup pushes the bits from first on of a number that is held in parts of size bits.
func (c *code) regroup(parts, count, size, first, bits int) *code {
	pushed := 0
	for i := range count {
		if i*size < first+bits && (i+1)*size > first {
			if c.get(parts + i).shift(i*size - first); pushed > 0 {
				c.op(opI64Or)
			}
			pushed++
		}
	}
	return c
}

// multiplication returns the body of (*Element).Mul(z, x, y) for a modulus below 2²⁵⁴, or with one factor that of Square(z, x).
func multiplication(modulus *big.Int, factors int) []byte {
	part := func(i, size int) int64 {
		n := new(big.Int).Rsh(modulus, uint(i*size))
		return int64(binary.BigEndian.Uint64(n.FillBytes(make([]byte, 32))[24:]) << (64 - size) >> (64 - size))
	}
	base := big.NewInt(1 << limbBits)
	negInverse := base.Int64() - new(big.Int).ModInverse(modulus, base).Int64()
	c := &code{2, 1, typeI32, locals - sum, typeI64}

	for _, f := range []struct{ argument, to, up int }{{1, x, extraBits}, {factors, y, 0}} {
		c.op(opI32Load, 2, c.slot(f.argument)).set(pointer)
		for i := range words {
			c.get(pointer).op(opI64Load, 3, byte(8*i)).set(word + i)
		}
		for i := range limbs {
			c.regroup(word, words, 64, i*limbBits-f.up, limbBits).with(opI64And, limbMask).set(f.to + i)
		}
	}

	// A column has at most 18 products of 58 bits, so its sum fits. Each of the first nine gains the multiple of the modulus that clears its limb.
	for column := range 2*limbs - 1 {
		c.get(sum)
		for i := max(column-limbs+1, 0); i <= min(column, limbs-1); i++ {
			c.get(x+i).get(y+column-i).op(opI64Mul, opI64Add)
			if i < column {
				c.get(m+i).with(opI64Mul, part(column-i, limbBits)).op(opI64Add)
			}
		}
		c.op(opLocalTee, sum)
		if column < limbs {
			c.with(opI64Mul, negInverse).with(opI64And, limbMask).op(opLocalTee, byte(m+column))
			c.with(opI64Mul, part(0, limbBits)).get(sum).op(opI64Add)
		} else {
			c.with(opI64And, limbMask).set(product + column - limbs).get(sum)
		}
		c.shift(-limbBits).set(sum)
	}
	c.get(sum).set(product + limbs - 1)

	// The product is below twice the modulus. Take that away, and keep the difference unless it borrows.
	for i := range words {
		c.regroup(product, limbs, limbBits, 64*i, 64).op(opLocalTee, byte(word+i)).with(opI64Sub, part(i, 64)).op(opLocalTee, sum)
		c.get(borrow).op(opI64ExtendU, opI64Sub).set(reduced + i)
		c.get(word+i).with(opI64LtU, part(i, 64)).get(sum).get(borrow).op(opI64ExtendU, opI64LtU, opI32Or).set(borrow)
	}
	c.op(opI32Load, 2, c.slot(0)).set(pointer)
	for i := range words {
		c.get(pointer).get(word+i).get(reduced+i).get(borrow).op(opSelect, opI64Store, 3, byte(8*i))
	}

	// Return z, pop the return address, and say that the goroutine goes on.
	result := c.slot(1 + factors)
	c.get(pointer).op(opI64ExtendU, opI64Store, 3, result)
	return *c.op(opGlobalGet, 0, opI32Const, 8, opI32Add, opGlobalSet, 0, opI32Const, 0, opEnd)
}

//go:build !purego

#include "textflag.h"

// Four numbers at once, one in each lane of nine vectors; see wide_amd64.go. A product is
// built a row at a time in nine accumulators. After each row the lowest is reduced away
// and becomes the highest, so the macros take the registers in their present order.
// An accumulator gathers at most 45 products of 58 bits, and a carry.

#define factor Y9
#define term Y10
#define qInvNeg Y14
#define mask Y15

// -1/q mod 2²⁹, and 2²⁹-1
DATA constants<>+0(SB)/8, $0x0fffffff
DATA constants<>+8(SB)/8, $0x1fffffff
GLOBL constants<>(SB), RODATA|NOPTR, $16

#define BEGIN \
	VPBROADCASTQ constants<>+0(SB), qInvNeg; \
	VPBROADCASTQ constants<>+8(SB), mask;    \
	LEAQ         ·wideModulus(SB), R8

#define ZERO(a) VPXOR a, a, a
#define CLEAR ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5); ZERO(Y6); ZERO(Y7); ZERO(Y8)

// a += factor·x
#define MULADD(x, a) VPMULUDQ x, factor, term; VPADDQ term, a, a

// The accumulators gain factor times the limbs at p, from one limb up.
#define FROM8(p, i) MULADD(256(p), i)
#define FROM7(p, h, i) MULADD(224(p), h); FROM8(p, i)
#define FROM6(p, g, h, i) MULADD(192(p), g); FROM7(p, h, i)
#define FROM5(p, f, g, h, i) MULADD(160(p), f); FROM6(p, g, h, i)
#define FROM4(p, e, f, g, h, i) MULADD(128(p), e); FROM5(p, f, g, h, i)
#define FROM3(p, d, e, f, g, h, i) MULADD(96(p), d); FROM4(p, e, f, g, h, i)
#define FROM2(p, c, d, e, f, g, h, i) MULADD(64(p), c); FROM3(p, d, e, f, g, h, i)
#define FROM1(p, b, c, d, e, f, g, h, i) MULADD(32(p), b); FROM2(p, c, d, e, f, g, h, i)
#define FROM0(p, a, b, c, d, e, f, g, h, i) MULADD(0(p), a); FROM1(p, b, c, d, e, f, g, h, i)

// Divides by 2²⁹ mod q: adds the multiple of q that clears the low bits of a, and carries the rest.
#define SHIFT(a, b, c, d, e, f, g, h, i) \
	VPMULUDQ qInvNeg, a, factor;   \
	VPAND    mask, factor, factor; \
	MULADD(0(R8), a);              \
	MULADD(32(R8), b);             \
	VPSRLQ   $29, a, a;            \
	VPADDQ   a, b, b;              \
	ZERO(a);                       \
	FROM2(R8, c, d, e, f, g, h, i)

#define CARRY(j, a, b) VPSRLQ $29, a, term; VPADDQ term, b, b; VPAND mask, a, a; VMOVDQU a, (32*j)(DI)

// Writes the accumulators to DI, as limbs of 29 bits.
#define STORE \
	CARRY(0, Y0, Y1); CARRY(1, Y1, Y2); CARRY(2, Y2, Y3); CARRY(3, Y3, Y4); \
	CARRY(4, Y4, Y5); CARRY(5, Y5, Y6); CARRY(6, Y6, Y7); CARRY(7, Y7, Y8); \
	VMOVDQU Y8, 256(DI)

// a gains the square of limb j at p, and factor becomes twice that limb.
#define DIAGONAL(p, j, a) VMOVDQU (32*j)(p), factor; MULADD(factor, a); VPADDQ factor, factor, factor

// Writes the square of the numbers at p to DI. Row j has the products of limb j with itself and those above it.
#define SQUARE(p) \
	CLEAR; \
	DIAGONAL(p, 0, Y0); FROM1(p, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8); SHIFT(Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8); \
	DIAGONAL(p, 1, Y2); FROM2(p, Y3, Y4, Y5, Y6, Y7, Y8, Y0); SHIFT(Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0);     \
	DIAGONAL(p, 2, Y4); FROM3(p, Y5, Y6, Y7, Y8, Y0, Y1); SHIFT(Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1);         \
	DIAGONAL(p, 3, Y6); FROM4(p, Y7, Y8, Y0, Y1, Y2); SHIFT(Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2);             \
	DIAGONAL(p, 4, Y8); FROM5(p, Y0, Y1, Y2, Y3); SHIFT(Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3);                 \
	DIAGONAL(p, 5, Y1); FROM6(p, Y2, Y3, Y4); SHIFT(Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4);                     \
	DIAGONAL(p, 6, Y3); FROM7(p, Y4, Y5); SHIFT(Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5);                         \
	DIAGONAL(p, 7, Y5); FROM8(p, Y6); SHIFT(Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6);                             \
	DIAGONAL(p, 8, Y7); SHIFT(Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7);                                           \
	STORE

// One row of a product: limb j at DI, times the numbers at SI.
#define ROW(j, a, b, c, d, e, f, g, h, i) \
	VMOVDQU (32*j)(DI), factor; FROM0(SI, a, b, c, d, e, f, g, h, i); SHIFT(a, b, c, d, e, f, g, h, i)

// func pow5AVX2(z, x *wide)
TEXT ·pow5AVX2(SB), NOSPLIT, $0-16
	MOVQ z+0(FP), DI
	MOVQ x+8(FP), SI
	BEGIN
	SQUARE(SI)
	SQUARE(DI)
	CLEAR
	ROW(0, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8)
	ROW(1, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0)
	ROW(2, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1)
	ROW(3, Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2)
	ROW(4, Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3)
	ROW(5, Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4)
	ROW(6, Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5)
	ROW(7, Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6)
	ROW(8, Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)
	STORE
	VZEROUPPER
	RET

// One row of a sum: the next limb at BX times each value from SI up to CX.
#define TERMS(loop, a, b, c, d, e, f, g, h, i) \
	MOVQ SI, AX;                          \
loop:                                     \
	VPBROADCASTQ (BX), factor;            \
	FROM0(AX, a, b, c, d, e, f, g, h, i); \
	ADDQ $8, BX;                          \
	ADDQ $288, AX;                        \
	CMPQ AX, CX;                          \
	JB   loop;                            \
	SHIFT(a, b, c, d, e, f, g, h, i)

// a gains limb j of the constant at BX, and of the value at CX.
#define PLAIN(j, a) VPBROADCASTQ (8*j)(BX), term; VPADDQ (32*j)(CX), term, term; VPADDQ term, a, a

// func sumAVX2(z, window *wide, limbs *uint64, weights int)
TEXT ·sumAVX2(SB), NOSPLIT, $0-32
	MOVQ   z+0(FP), DI
	MOVQ   window+8(FP), SI
	MOVQ   limbs+16(FP), BX
	MOVQ   weights+24(FP), CX
	IMUL3Q $288, CX, CX
	ADDQ   SI, CX
	BEGIN
	CLEAR
	TERMS(row0, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8)
	TERMS(row1, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0)
	TERMS(row2, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1)
	TERMS(row3, Y3, Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2)
	TERMS(row4, Y4, Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3)
	TERMS(row5, Y5, Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4)
	TERMS(row6, Y6, Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5)
	TERMS(row7, Y7, Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6)
	TERMS(row8, Y8, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)
	PLAIN(0, Y0); PLAIN(1, Y1); PLAIN(2, Y2); PLAIN(3, Y3); PLAIN(4, Y4)
	PLAIN(5, Y5); PLAIN(6, Y6); PLAIN(7, Y7); PLAIN(8, Y8)
	STORE
	VZEROUPPER
	RET

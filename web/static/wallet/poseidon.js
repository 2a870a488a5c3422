// Poseidon over BN254 with circomlib's parameters, for one or two inputs. The
// constants come from the Grain generator of the Poseidon paper, on first use.

import { MODULUS } from "./field.js";

const FIELD_BITS = 254;
const FULL_ROUNDS = 8;
/** @type {Record<number, number>} by width, which is one more than the number of inputs */
const PARTIAL_ROUNDS = { 2: 56, 3: 57 };

/** @typedef {{rounds: bigint[][], matrix: bigint[][]}} Parameters */

/** @type {Record<number, Parameters>} */
const derived = {};

/**
 * Returns a source of 254-bit numbers, seeded with the description of the instance.
 * @param {number} width
 */
function grain(width) {
  const primeField = 1, powerSbox = 0;
  const state = [
    [primeField, 2], [powerSbox, 4], [FIELD_BITS, 12], [width, 12],
    [FULL_ROUNDS, 10], [PARTIAL_ROUNDS[width], 10], [2 ** 30 - 1, 30],
  ].flatMap(([value, bits]) => [...value.toString(2).padStart(bits, "0")].map(Number));
  // The taps are at 0, 13, 23, 38, 51 and 62 of 80. The last is 18 bits back, so 16 bits come at once. Each word has its oldest bit highest.
  let [a, b, c, d, e] = [0, 16, 32, 48, 64].map((at) => parseInt(state.slice(at, at + 16).join(""), 2));
  const step = () => {
    const word = (a ^ (((a << 16) | b) >>> 3) ^ (((b << 16) | c) >>> 9) ^ (((c << 16) | d) >>> 10) ^ (((d << 16) | e) >>> 13) ^ (((d << 16) | e) >>> 2)) & 0xffff;
    a = b; b = c; c = d; d = e; e = word;
    return word;
  };
  for (let i = 0; i < 160; i += 16) step();

  // Bits come in pairs, and the second counts only if the first is 1.
  let bits = "";
  return () => {
    while (bits.length < FIELD_BITS) {
      const word = step();
      let kept = 1;
      for (let at = 14; at >= 0; at -= 2) if ((word >> at) & 2) kept = (kept << 1) | ((word >> at) & 1);
      bits += kept.toString(2).slice(1);
    }
    const number = BigInt(`0b${bits.slice(0, FIELD_BITS)}`);
    bits = bits.slice(FIELD_BITS);
    return number;
  };
}

/** @param {bigint} value */
function invert(value) {
  let result = 1n;
  for (const bit of (MODULUS - 2n).toString(2)) result = (result * result * (bit === "1" ? value : 1n)) % MODULUS;
  return result;
}

/**
 * @param {number} width
 * @returns {Parameters}
 */
function deriveParameters(width) {
  const next = grain(width);
  const inField = () => {
    for (;;) {
      const value = next();
      if (value < MODULUS) return value;
    }
  };
  const row = (/** @type {() => bigint} */ source) => Array.from({ length: width }, source);
  const rounds = Array.from({ length: FULL_ROUNDS + PARTIAL_ROUNDS[width] }, () => row(inField));
  // The Cauchy matrix takes its points reduced, where the constants were sampled again.
  const xs = row(next), ys = row(next);
  return { rounds, matrix: xs.map((x) => ys.map((y) => invert(x + y))) };
}

/** @param {[bigint] | [bigint, bigint]} inputs */
export function poseidon(...inputs) {
  const width = inputs.length + 1;
  const { rounds, matrix } = (derived[width] ??= deriveParameters(width));
  const state = [0n, ...inputs], boxed = [...state];
  for (let round = 0; round < rounds.length; round++) {
    const full = round < FULL_ROUNDS / 2 || round >= rounds.length - FULL_ROUNDS / 2;
    for (let i = 0; i < width; i++) {
      const x = state[i] + rounds[round][i];
      if (full || i === 0) {
        const square = x * x;
        boxed[i] = (square * square * x) % MODULUS;
      } else {
        boxed[i] = x;
      }
    }
    for (let i = 0; i < width; i++) {
      let sum = matrix[i][0] * boxed[0];
      for (let j = 1; j < width; j++) sum += matrix[i][j] * boxed[j];
      state[i] = sum % MODULUS;
    }
  }
  return state[0];
}

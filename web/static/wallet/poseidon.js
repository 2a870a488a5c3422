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
  let oldest = 0;
  const tap = (/** @type {number} */ i) => state[(oldest + i) % state.length];
  const step = () => {
    const bit = tap(62) ^ tap(51) ^ tap(38) ^ tap(23) ^ tap(13) ^ tap(0);
    state[oldest] = bit;
    oldest = (oldest + 1) % state.length;
    return bit;
  };
  for (let i = 0; i < 160; i++) step();
  return () => {
    let bits = "";
    while (bits.length < FIELD_BITS) {
      const keep = step(), bit = step();
      if (keep) bits += bit;
    }
    return BigInt(`0b${bits}`);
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

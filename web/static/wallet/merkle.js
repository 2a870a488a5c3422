// Paths in the depth-24 tree: read from the server or a file, and checked against a root.

import * as field from "./field.js";
import { poseidon } from "./poseidon.js";

const DEPTH = 24;
const CAPACITY = 2 ** DEPTH;
/** The least that a bucket holds on average, in a group of at least that many. */
const CROWD = 256;
/** The most leaves that are fetched whole. */
export const MAX_LIST = 16_384;

/** @typedef {{index: number, siblings: bigint[]}} Witness */
/** @typedef {{leaf_index: number, siblings: string[]}} WitnessJSON */

/** @param {any} index */
function parseIndex(index) {
  if (!Number.isInteger(index) || index < 0 || index >= CAPACITY) throw new Error("A slot is not a whole number within the tree.");
  return /** @type {number} */ (index);
}

/**
 * @param {any} json
 * @returns {Witness}
 */
export function parseWitness(json) {
  if (!Array.isArray(json?.siblings) || json.siblings.length !== DEPTH) throw new Error(`A witness must have ${DEPTH} siblings.`);
  return { index: parseIndex(json.leaf_index), siblings: json.siblings.map(field.parse) };
}

/**
 * @param {Witness} witness
 * @returns {WitnessJSON}
 */
export function formatWitness({ index, siblings }) {
  return { leaf_index: index, siblings: siblings.map(field.format) };
}

/**
 * Returns the root that a leaf and its witness lead to.
 * @param {bigint} leaf
 * @param {Witness} witness
 */
export function rootOf(leaf, { index, siblings }) {
  return siblings.reduce((node, sibling, height) => ((index >> height) & 1 ? poseidon(sibling, node) : poseidon(node, sibling)), leaf);
}

/**
 * The largest power of two not above leafCount / 256, and at least 1.
 * @param {number} leafCount
 */
export function bucketCount(leafCount) {
  // More buckets would give away more bits of the leaf, so no count may pass the tree's capacity.
  if (!(leafCount <= CAPACITY)) throw new Error("The server names a group larger than any can be.");
  let count = 1;
  while (count * 2 * CROWD <= leafCount) count *= 2;
  return count;
}

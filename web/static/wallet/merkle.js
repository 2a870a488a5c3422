// Paths in the depth-24 tree: read from the server, a bucket or a file, and checked against a root.

import * as field from "./field.js";
import { poseidon } from "./poseidon.js";

const DEPTH = 24;
const CAPACITY = 2 ** DEPTH;
/** The least that a bucket holds on average, in a group of at least that many. */
const CROWD = 256;

/** @typedef {{index: number, siblings: bigint[]}} Witness */
/** @typedef {{leaf_index: number, siblings: string[]}} WitnessJSON */
/** @typedef {{leaves: {index: number, leaf: string}[], nodes: string[]}} Bucket */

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

/**
 * Works out the witness of one of a bucket's leaves. A bucket can lie, so check the result with rootOf.
 * @param {Bucket} bucket
 * @param {number} index that leaf's slot
 * @returns {Promise<Witness>}
 */
export async function witnessFromBucket(bucket, index) {
  let known = new Map(bucket.leaves.map((slot) => [parseIndex(slot.index), field.parse(slot.leaf)]));
  let used = 0;
  const siblings = [];
  for (let height = 0; height < DEPTH; height++) {
    const above = new Map();
    for (const [at, node] of known) {
      if (above.has(at >> 1)) continue;
      const other = known.get(at ^ 1) ?? field.parse(bucket.nodes[used++]);
      if (at >> 1 === index >> (height + 1)) siblings.push(at === index >> height ? other : node);
      above.set(at >> 1, at & 1 ? poseidon(other, node) : poseidon(node, other));
    }
    known = above;
    // A large bucket is thousands of hashes; let the page draw between levels.
    if (known.size > CROWD / 4) await new Promise((resolve) => setTimeout(resolve));
  }
  return { index, siblings };
}

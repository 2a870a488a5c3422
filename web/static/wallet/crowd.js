// Finding one's path in a group without saying which leaf is one's own. The prover makes the checks.
// Nothing here falls back to a request that says more, whatever the server answers or claims to be too old for.

import { Refusal, call, download } from "../server.js";
import { random, toHex } from "./bytes.js";
import { MAX_LIST, bucketCount } from "./merkle.js";
import { work } from "./prover.js";

/** @typedef {import("./membership.js").Group} Group */
/** @typedef {import("./merkle.js").WitnessJSON | null} Path null if the leaf is not there */
/** @typedef {import("./prover.js").Progress} Progress */

const PAGE_LEAVES = 4096;

/**
 * Reports whether finding a path in a group tells the server some bits of the leaf.
 * @param {Group} group
 */
export function bucketed(group) {
  return group.leaf_count > MAX_LIST;
}

/**
 * Returns among how few people one of these groups hides its members, from the site and from the server.
 * Both are Infinity if no size is known.
 * @param {Group[]} groups
 */
export function crowdOf(groups) {
  const sized = groups.filter((group) => group.leaf_count > 0);
  return {
    site: Math.min(...sized.map((group) => group.leaf_count)),
    server: Math.min(...sized.map((group) => Math.floor(group.leaf_count / (bucketed(group) ? bucketCount(group.leaf_count) : 1)))),
  };
}

/**
 * Asks about a group without cookies or the browser's cache. Either would tie the question to this
 * browser's other sign-ins: a request that is left out, or names what is cached, shows that there was one.
 * @param {Group} group
 * @param {Record<string, string>} query
 * @returns {import("../server.js").Options}
 */
export function about({ client_id, purpose_id }, query) {
  return { query: { client_id, purpose_id, ...query }, credentials: "omit", cache: "no-store" };
}

/**
 * @param {Group} group
 * @param {string} leaf
 * @param {Record<string, string> | undefined} memo the hashing that was kept from an earlier list
 * @param {Progress} progress
 * @returns {Promise<{path: Path, memo: Record<string, string>}>}
 */
export async function fromList(group, leaf, memo, progress) {
  const { root_hash, leaf_count } = group;
  const list = await download("/v1/membership/leaves", about(group, { root_hash }));
  return work(progress, "inList", { root_hash, leaf_count, leaf, memo }, list);
}

/**
 * Checks the group's size, and then reads every page of the bucket, so as not to say which one holds the leaf.
 * @param {Group} group
 * @param {string} leaf
 * @param {Progress} progress
 * @returns {Promise<Path>}
 */
export async function fromBucket(group, leaf, progress) {
  const { root_hash, leaf_count } = group, buckets = bucketCount(leaf_count), seed = random(32);
  const sample = await call("/v1/membership/sample", about(group, { root_hash, seed: toHex(seed) }));
  await work(progress, "checkSample", { root_hash, leaf_count, seed: [...seed], paths: sample });

  /** @type {Record<string, string>} */
  const query = { bucket: String(BigInt(`0x${leaf}`) % BigInt(buckets)) };
  let path = null;
  for (let pages = 0; pages * PAGE_LEAVES <= leaf_count; pages++) {
    const page = await call("/v1/membership/witnesses", about(group, query));
    // Any other root has not been sampled, and could be that of a few people.
    if (page.buckets !== buckets || page.root_hash !== root_hash) break;
    path = (await work(progress, "inPage", { root_hash, leaf, paths: page })) ?? path;
    if (!page.next) return path;
    query.from = String(page.next);
  }
  throw new Refusal(409, { error: "root_changed" });
}

// Signing a contract's commits.

import { sha256, toHex, utf8 } from "./bytes.js";

/** @typedef {{signer: string, sig: string}} Signature */
/** @typedef {{head: {signatures?: Signature[], [name: string]: unknown}, body: unknown[]}} Commit */

/**
 * Writes JSON in the form of RFC 8785, which takes its numbers, its escapes and
 * its order of keys from JavaScript.
 * @param {unknown} value
 * @returns {string}
 */
export function canonical(value) {
  if (Array.isArray(value)) return `[${Array.from(value, canonical).join(",")}]`;
  if (typeof value === "object" && value !== null) {
    const members = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
    return `{${members.map(([name, member]) => `${canonical(name)}:${canonical(member)}`).join(",")}}`;
  }
  if (value === null || typeof value === "boolean" || Number.isFinite(value) || (typeof value === "string" && value.isWellFormed())) {
    return JSON.stringify(value);
  }
  throw new Error("A commit holds a value that JSON cannot carry.");
}

/** @param {Commit} commit */
function signedBytes(commit) {
  const head = { ...commit.head };
  delete head.signatures;
  return utf8(`muster/v1 commit\n${canonical({ ...commit, head })}`);
}

/** @param {Commit} commit */
export async function commitId(commit) {
  return toHex(await sha256(signedBytes(commit)));
}

/**
 * Returns one signature of a commit, as a proposal takes it.
 * @param {import("./identity.js").Signer} signer
 * @param {Commit} commit
 * @returns {Promise<Signature>}
 */
export async function signature(signer, commit) {
  return { signer: signer.publicKey, sig: toHex(await signer.sign(signedBytes(commit))) };
}

/**
 * Returns a copy of the commit that also carries this signer's signature.
 * @param {import("./identity.js").Signer} signer
 * @param {Commit} commit
 * @returns {Promise<Commit>}
 */
export async function signCommit(signer, commit) {
  const others = (commit.head.signatures ?? []).filter((s) => s.signer !== signer.publicKey);
  return { ...commit, head: { ...commit.head, signatures: [...others, await signature(signer, commit)] } };
}

// Finding out which of a login's groups a person is in, and showing it to the
// server by a witness or in zero knowledge.

import { call, refusedWith } from "../server.js";
import { t } from "../text.js";
import { about, bucketed, fromBucket, fromList } from "./crowd.js";
import * as field from "./field.js";
import { nullify } from "./identity.js";
import { formatWitness, parseWitness, rootOf } from "./merkle.js";
import { CIRCUIT, work } from "./prover.js";

/**
 * @typedef {object} Group
 * @property {string} client_id its owner
 * @property {string} purpose_id
 * @property {string} name
 * @property {string} root_id
 * @property {string} root_hash
 * @property {number} leaf_count
 * @property {"hosted" | "external"} witnesses
 */
/** @typedef {import("./merkle.js").Witness} Witness */
/** @typedef {"not_a_member" | "removed" | "not_published_yet" | "external_root"} Absence */
/** @typedef {{group: Group, absence: Absence}} Outside */
/** @typedef {{group: Group} & ({witness: Witness} | {proof: string})} Inside the group has the root that these are for */

/** @type {Absence[]} from the one that a person can do most about */
export const ABSENCES = ["not_published_yet", "external_root", "removed", "not_a_member"];

/**
 * A group's name in the wallet's notes.
 * @param {{client_id: string, purpose_id: string}} group
 */
export function fullName(group) {
  return `${group.client_id}/${group.purpose_id}`;
}

/** One person's way of showing membership to one site. */
export class Membership {
  /**
   * @param {object} terms
   * @param {import("./identity.js").Identity} terms.identity
   * @param {import("./notes.js").Notes} terms.notes
   * @param {string} terms.issuer
   * @param {string} terms.clientId the site
   * @param {string} terms.signer the DID that signs the assertion
   * @param {boolean} terms.zk if so, nothing here sends the leaf, its slot or the secret
   * @param {import("./prover.js").Progress} terms.progress
   */
  constructor(terms) {
    this.terms = terms;
    /** Whether a proof shows the DID. The server has no other say in its scope. */
    this.named = terms.signer === terms.identity.did;
  }

  /**
   * @param {Group} group
   * @returns {Promise<Inside | Outside>}
   */
  async standing(group) {
    const { leaf } = await this.#member(group);
    if (group.witnesses === "external") return this.#fromFile(group, leaf);
    if (!this.terms.zk) return this.#fromServer(group, leaf);
    // A proof already made for this root needs no lookup, so the server sees none.
    const proof = this.#keptProof(group);
    if (proof) return { group, proof };
    return this.#fromCrowd(group, field.format(leaf));
  }

  /**
   * Returns the login's "membership" object.
   * @param {Inside} standing
   */
  async show(standing) {
    const { identity, notes, issuer, clientId, signer, zk, progress } = this.terms;
    const { group } = standing;
    const { key, secret, leaf } = await this.#member(group);
    const place = { client_id: group.client_id, purpose_id: group.purpose_id, root_id: group.root_id };
    if (!zk && "witness" in standing) {
      if (!leadsTo(group, leaf, standing.witness)) throw new Error(t("group.mismatch"));
      return { ...place, witness: { secret: field.format(secret), ...formatWitness(standing.witness) } };
    }

    const { scope, nullifier } = await nullify(key, issuer, clientId, this.named);
    const withProof = (/** @type {string} */ proof) => ({ ...place, zk: { proof, nullifier: field.format(nullifier), scope: this.named ? "named" : undefined } });
    if ("proof" in standing) return withProof(standing.proof);

    const proof = this.#keptProof(group) ?? await work(progress, "prove", {
      root: group.root_hash,
      scope: field.format(scope),
      nullifier: field.format(nullifier),
      signer: field.format(await field.fromText(signer)),
      disclose: this.named,
      member_key: field.format(key),
      did: identity.did,
      ...formatWitness(standing.witness),
    });
    await notes.set("proof", this.#noteName(group), { statement: this.#statement(group), proof });
    return withProof(proof);
  }

  /**
   * Drops a proof that the server no longer takes, as after a change of its keys.
   * @param {Group} group
   */
  forgetProof(group) {
    return this.terms.notes.set("proof", this.#noteName(group), undefined);
  }

  /** @param {Group} group */
  #member(group) {
    return this.terms.identity.member(this.terms.issuer, group.client_id);
  }

  /** @param {Group} group */
  #noteName(group) {
    return `${this.terms.clientId}\n${fullName(group)}`;
  }

  /**
   * The size is in it because it was checked with the root, and another would have to be.
   * @param {Group} group
   */
  #statement(group) {
    return `${CIRCUIT} ${group.root_hash} ${group.leaf_count} ${this.terms.signer}${this.named ? " named" : ""}`;
  }

  /** @param {Group} group */
  #keptProof(group) {
    const kept = this.terms.notes.get("proof", this.#noteName(group));
    return kept?.statement === this.#statement(group) ? kept.proof : undefined;
  }

  /**
   * @param {Group} group
   * @param {bigint} leaf
   * @returns {Inside | Outside}
   */
  #fromFile(group, leaf) {
    const kept = this.terms.notes.get("witness", fullName(group));
    const witness = kept && parseWitness(kept);
    return witness && leadsTo(group, leaf, witness) ? { group, witness } : { group, absence: "external_root" };
  }

  /**
   * @param {Group} group
   * @param {bigint} leaf
   * @returns {Promise<Inside | Outside>}
   */
  async #fromServer(group, leaf) {
    try {
      const answer = await call("/v1/membership/witness", about(group, { leaf_commitment: field.format(leaf) }));
      // The root may be newer than the login's.
      return { group: { ...group, root_id: answer.root_id, root_hash: answer.root_hash }, witness: parseWitness(answer) };
    } catch (error) {
      if (!refusedWith(error, ...ABSENCES)) throw error;
      return { group, absence: /** @type {Absence} */ (error.code) };
    }
  }

  /**
   * @param {Group} group
   * @param {string} leaf
   */
  async #fromList(group, leaf) {
    // Each site has a memo of its own, or the time saved at one would show that the person had been to another.
    const { notes, progress } = this.terms, name = this.#noteName(group);
    const { path, memo } = await fromList(group, leaf, notes.get("list", name), progress);
    await notes.set("list", name, memo);
    return path;
  }

  /**
   * @param {Group} group
   * @param {string} leaf
   * @returns {Promise<Inside | Outside>}
   */
  async #fromCrowd(group, leaf) {
    const path = await (bucketed(group) ? fromBucket(group, leaf, this.terms.progress) : this.#fromList(group, leaf));
    if (path) return { group, witness: parseWitness(path) };
    // Asking the server why would name the leaf, so the wallet goes by what it remembers.
    const known = this.terms.notes.get("group", fullName(group));
    if (!known) return { group, absence: "not_a_member" };
    return { group, absence: known.seen ? "removed" : "not_published_yet" };
  }
}

/**
 * @param {Group} group
 * @param {bigint} leaf
 * @param {Witness} witness
 */
export function leadsTo(group, leaf, witness) {
  return rootOf(leaf, witness) === field.parse(group.root_hash);
}

// A person's keys, all derived from one 32-byte seed.

import { concat, derive, fromBase64url, fromHex, toBase64url, toDigits, toHex, toNumber, utf8 } from "./bytes.js";
import * as field from "./field.js";
import { poseidon } from "./poseidon.js";

/** @typedef {import("./bytes.js").Bytes} Bytes */

export const SEED_BYTES = 32;

const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
const ED25519_MULTICODEC = [0xed, 0x01];
/** WebCrypto takes an Ed25519 seed only inside this PKCS #8 wrapping (RFC 8410). */
const PKCS8_PREFIX = fromHex("302e020100300506032b657004220420");

/** An Ed25519 key and its did:key. */
export class Signer {
  #key;

  /**
   * @param {CryptoKey} key
   * @param {Bytes} publicKey
   */
  constructor(key, publicKey) {
    this.#key = key;
    /** The public key in hex, as contracts name it. */
    this.publicKey = toHex(publicKey);
    this.did = `did:key:z${toDigits(toNumber(concat(ED25519_MULTICODEC, publicKey)), BASE58)}`;
  }

  /** @param {Bytes} seed */
  static async fromSeed(seed) {
    const key = await crypto.subtle.importKey("pkcs8", concat(PKCS8_PREFIX, seed), "Ed25519", true, ["sign"]);
    const { x = "" } = await crypto.subtle.exportKey("jwk", key);
    return new Signer(key, fromBase64url(x));
  }

  /** @param {Bytes} message */
  async sign(message) {
    return new Uint8Array(await crypto.subtle.sign("Ed25519", this.#key, message));
  }

  /**
   * Returns a compact JWS of the claims, with this DID as iss.
   * @param {string} typ
   * @param {Record<string, unknown>} claims
   */
  async jws(typ, claims) {
    const signed = [{ alg: "EdDSA", typ }, { iss: this.did, ...claims }].map((part) => toBase64url(utf8(JSON.stringify(part)))).join(".");
    return `${signed}.${toBase64url(await this.sign(utf8(signed)))}`;
  }

  /**
   * Answers a login's challenge.
   * @param {string} issuer
   * @param {string} clientId
   * @param {string} challenge
   */
  assertion(issuer, clientId, challenge) {
    return this.jws("muster-login+jwt", { aud: issuer, client_id: clientId, nonce: challenge });
  }
}

/** An unlocked wallet. It lives in one page's memory, and ends with that page. */
export class Identity {
  /**
   * @param {Bytes} seed
   * @param {Signer} signer
   */
  constructor(seed, signer) {
    this.seed = seed;
    /** Signs named logins and commits. */
    this.signer = signer;
    this.did = signer.did;
  }

  /** @param {Bytes} seed */
  static async fromSeed(seed) {
    return new Identity(seed, await Signer.fromSeed(await derive(seed, "muster/v1 did")));
  }

  /**
   * Returns what this person is in every group of one client. Only the leaf is
   * for others; a witness login shows the secret, and nothing shows the member key.
   * @param {string} issuer
   * @param {string} owner the client that owns the group
   */
  async member(issuer, owner) {
    const key = field.truncate(await derive(this.seed, `muster/v1 member\n${issuer}\n${owner}`));
    const secret = poseidon(key);
    return { key, secret, leaf: poseidon(await field.fromText(this.did), secret) };
  }

  /**
   * Returns the leaf as it is handed to an administrator.
   * @param {string} issuer
   * @param {string} owner
   */
  async commitment(issuer, owner) {
    return field.format((await this.member(issuer, owner)).leaf);
  }

  /**
   * Returns the key for one anonymous site, which nothing links to the DID.
   * @param {string} issuer
   * @param {string} clientId
   */
  async siteSigner(issuer, clientId) {
    return Signer.fromSeed(await derive(this.seed, `muster/v1 site\n${issuer}\n${clientId}`));
  }
}

/**
 * Returns a site's scope, and a member's nullifier there. A proof that shows the DID has a scope
 * of its own, or it would tie the DID to the person's pseudonym, should the site ever be anonymous.
 * @param {bigint} memberKey
 * @param {string} issuer
 * @param {string} clientId
 * @param {boolean} [named]
 */
export async function nullify(memberKey, issuer, clientId, named) {
  const scope = await field.fromText(`muster/v1 ${named ? "named scope" : "scope"}\n${issuer}\n${clientId}`);
  return { scope, nullifier: poseidon(memberKey, scope) };
}

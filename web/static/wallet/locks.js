// The two ways to get the key that seals a wallet: a passkey's PRF, or a passphrase.
// A lock is the public part, stored beside the sealed seed.

import { derive, fromBase64url, random, toBase64url, utf8 } from "./bytes.js";

/** @typedef {{kind: "passkey", credential: string, transports: string[], salt: string}} PasskeyLock */
/** @typedef {{kind: "passphrase", iterations: number, salt: string}} PassphraseLock */
/** @typedef {{lock: PasskeyLock | PassphraseLock, key: import("./bytes.js").Bytes}} LockAndKey */

const MIN_PASSPHRASE = 10;
const PBKDF2_ITERATIONS = 600_000;
const PASSKEY_INFO = "muster/v1 wallet key";

/** This browser or passkey cannot seal a wallet, so trying again is no use. */
export class NoPasskey extends Error {}

/**
 * @param {PassphraseLock} lock
 * @param {string} passphrase
 */
export async function passphraseKey({ salt, iterations }, passphrase) {
  // Keyboards differ in how they compose accents.
  const secret = await crypto.subtle.importKey("raw", utf8(passphrase.normalize("NFKC")), "PBKDF2", false, ["deriveBits"]);
  const params = { name: "PBKDF2", hash: "SHA-256", salt: fromBase64url(salt), iterations };
  return new Uint8Array(await crypto.subtle.deriveBits(params, secret, 256));
}

/**
 * @param {string} passphrase
 * @returns {Promise<LockAndKey>}
 */
export async function newPassphraseLock(passphrase) {
  if ([...passphrase].length < MIN_PASSPHRASE) throw new Error(`Use at least ${MIN_PASSPHRASE} characters.`);
  /** @type {PassphraseLock} */
  const lock = { kind: "passphrase", iterations: PBKDF2_ITERATIONS, salt: toBase64url(random(16)) };
  return { lock, key: await passphraseKey(lock, passphrase) };
}

/**
 * Waits for the browser's passkey prompt, and says in plain words why it failed.
 * @param {Promise<Credential | null>} prompt
 */
async function answered(prompt) {
  try {
    return /** @type {PublicKeyCredential} */ (await prompt);
  } catch (cause) {
    if (cause instanceof DOMException && ["SecurityError", "NotSupportedError"].includes(cause.name)) {
      throw new NoPasskey("Passkeys do not work at this address.", { cause });
    }
    throw new Error("The passkey was cancelled or not found.", { cause });
  }
}

/**
 * Asks the person for the passkey. Nobody checks its signature: what counts is
 * the PRF's output, which the authenticator gives only to this host.
 * @param {PasskeyLock} lock
 */
export async function passkeyKey({ credential, transports, salt }) {
  const assertion = await answered(navigator.credentials.get({
    publicKey: {
      challenge: random(32),
      allowCredentials: [{ type: "public-key", id: fromBase64url(credential), transports: /** @type {AuthenticatorTransport[]} */ (transports) }],
      userVerification: "required",
      extensions: { prf: { eval: { first: fromBase64url(salt) } } },
    },
  }));
  const output = assertion.getClientExtensionResults().prf?.results?.first;
  if (!output) throw new NoPasskey("That passkey cannot protect a wallet.");
  return derive(output, PASSKEY_INFO);
}

/**
 * Has the person make a passkey.
 * @param {string} did
 * @returns {Promise<LockAndKey>}
 */
export async function newPasskeyLock(did) {
  if (!("PublicKeyCredential" in globalThis)) throw new NoPasskey("This browser has no passkeys.");
  const salt = random(32), name = `Muster wallet ${did.slice(-6)}`;
  const made = await answered(navigator.credentials.create({
    publicKey: {
      challenge: random(32),
      rp: { name: "Muster" },
      // A fresh id, because reusing one would overwrite a passkey that another browser's copy needs.
      user: { id: random(16), name, displayName: name },
      pubKeyCredParams: [-8, -7, -257].map((alg) => ({ type: "public-key", alg })),
      authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
      extensions: { prf: { eval: { first: salt } } },
    },
  }));
  const { prf } = made.getClientExtensionResults();
  if (!prf?.enabled && !prf?.results) throw new NoPasskey("That passkey cannot protect a wallet.");
  const transports = /** @type {AuthenticatorAttestationResponse} */ (made.response).getTransports();
  /** @type {PasskeyLock} */
  const lock = { kind: "passkey", credential: toBase64url(new Uint8Array(made.rawId)), transports, salt: toBase64url(salt) };
  // Security keys give the output only when used, which takes a second touch.
  return { lock, key: prf.results ? await derive(prf.results.first, PASSKEY_INFO) : await passkeyKey(lock) };
}

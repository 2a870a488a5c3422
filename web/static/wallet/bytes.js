// Byte strings and their spellings.

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

/** @param {string} text */
export function utf8(text) {
  return new TextEncoder().encode(text);
}

/** @param {...ArrayLike<number>} parts */
export function concat(...parts) {
  return Uint8Array.from(parts.flatMap((part) => Array.from(part)));
}

/** @param {number} length */
export function random(length) {
  return crypto.getRandomValues(new Uint8Array(length));
}

/** @param {Bytes} bytes */
export async function sha256(bytes) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
}

/**
 * HKDF-SHA256 with no salt, to 32 bytes.
 * @param {BufferSource} secret
 * @param {string} info
 */
export async function derive(secret, info) {
  const key = await crypto.subtle.importKey("raw", secret, "HKDF", false, ["deriveBits"]);
  const params = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: utf8(info) };
  return new Uint8Array(await crypto.subtle.deriveBits(params, key, 256));
}

/** @param {Bytes} bytes */
export function toHex(bytes) {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {string} text pairs of hex digits */
export function fromHex(text) {
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

/** @param {Bytes} bytes */
export function toBase64url(bytes) {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} text */
export function fromBase64url(text) {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
}

/** @param {Bytes} bytes big-endian, at least one */
export function toNumber(bytes) {
  return BigInt(`0x${toHex(bytes)}`);
}

/**
 * Writes a number in the base of an alphabet, without leading zeros.
 * @param {bigint} number
 * @param {string} alphabet
 */
export function toDigits(number, alphabet) {
  const base = BigInt(alphabet.length);
  let digits = "";
  for (let rest = number; rest > 0n; rest /= base) digits = alphabet[Number(rest % base)] + digits;
  return digits;
}

// Elements of the BN254 scalar field, held as bigint and written as 64 hex digits.

import { sha256, toNumber, utf8 } from "./bytes.js";

export const MODULUS = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;

/**
 * Reads 64 hex digits, allowing 0x, capitals and surrounding space. It never reduces or pads.
 * @param {unknown} text
 */
export function parse(text) {
  const digits = typeof text === "string" && /^(?:0x)?([0-9a-f]{64})$/i.exec(text.trim())?.[1];
  if (!digits) throw new Error("A hash is not 64 hex digits.");
  const value = BigInt(`0x${digits}`);
  if (value >= MODULUS) throw new Error("A hash is not below the field's modulus.");
  return value;
}

/** @param {bigint} value */
export function format(value) {
  return value.toString(16).padStart(64, "0");
}

/**
 * The first 31 bytes as a number, which always fits the field.
 * @param {import("./bytes.js").Bytes} bytes
 */
export function truncate(bytes) {
  return toNumber(bytes.slice(0, 31));
}

/**
 * The protocol's F.
 * @param {string} text
 */
export async function fromText(text) {
  return truncate(await sha256(utf8(text)));
}

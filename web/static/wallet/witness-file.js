// Witness files, which the keeper of an external root hands to its members.

import { messageOf } from "../dom.js";
import { fullName, leadsTo } from "./membership.js";
import { formatWitness, parseWitness } from "./merkle.js";

const MAX_WITNESS_BYTES = 64 * 1024;

/** @param {File} file */
async function read(file) {
  if (file.size > MAX_WITNESS_BYTES) throw new Error("That file is too large to be a witness file.");
  const bytes = new Uint8Array(await file.arrayBuffer());
  // Redirecting a command's output in Windows PowerShell writes UTF-16.
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return parseWitness(JSON.parse(new TextDecoder(encoding).decode(bytes)));
  } catch (cause) {
    throw new Error(`That is not a witness file. ${cause instanceof SyntaxError ? "It is not JSON." : messageOf(cause)}`, { cause });
  }
}

/**
 * Keeps a file's witness in the notes, under whichever of the groups it fits.
 * @param {File} file
 * @param {import("./login.js").Attempt} attempt
 * @param {import("./identity.js").Identity} identity
 * @param {import("./notes.js").Notes} notes
 */
export async function keepWitness(file, attempt, identity, notes) {
  const witness = await read(file);
  let fits = false;
  for (const group of attempt.groups) {
    if (!leadsTo(group, (await identity.member(attempt.issuer, group.client_id)).leaf, witness)) continue;
    await notes.set("witness", fullName(group), formatWitness(witness));
    fits = true;
  }
  if (!fits) throw new Error("That file is for another wallet, or for an older member list. Ask the administrator for a new one.");
}

// What a wallet remembers besides its seed. It is sealed with a key from the
// seed, because it would tell a reader of the disk where the person signs in anonymously.

import { checkedIssuer } from "../server.js";
import { t } from "../text.js";
import { derive, utf8 } from "./bytes.js";
import { confirmFirst } from "./dialog.js";
import { seal, unseal } from "./sealed.js";

const PREFIX = "muster.notes.";
const VERSION = 1;
const CONTEXT = "muster/v1 notes";

/**
 * Each kind of note, by what it is filed under.
 * @typedef {object} Kinds
 * @property {{owner: string, purpose: string, title: string, seen: boolean}} group owner/purpose; seen once found in a root
 * @property {{id: string, title: string, anonymous: boolean}} site a client signed in to with zero knowledge
 * @property {{statement: string, proof: string}} proof a client and group
 * @property {Record<string, string>} list a client and group: the hashing of the last list
 * @property {import("./merkle.js").WitnessJSON} witness owner/purpose, for an external root
 * @property {true} unsaved the empty name: the recovery code has not been put away yet
 * @property {string} lock the empty name: the name of the copy of the passkey that locks the wallet here
 * @property {import("./copies.js").Copy & import("./copies.js").Listed} waiting a copy's name, until the server has it
 * @property {{permit: string, organization?: string}} permit the empty name: the latest, and where to sign in for another
 */

/** One identity's notes about this issuer. */
export class Notes {
  #item;
  #key;
  /** @type {Record<string, any>} */
  #entries = {};

  /**
   * @param {string} item
   * @param {import("./bytes.js").Bytes} key
   */
  constructor(item, key) {
    this.#item = item;
    this.#key = key;
  }

  /** @param {import("./identity.js").Identity} identity */
  static async open(identity) {
    const notes = new Notes(PREFIX + identity.did, await derive(identity.seed, CONTEXT));
    await notes.#load();
    return notes;
  }

  /** Erases one identity's notes, or by default those of every identity that this browser has held. */
  static erase(did = "") {
    for (const item of Object.keys(localStorage)) if (item.startsWith(PREFIX + did)) localStorage.removeItem(item);
  }

  /**
   * @template {keyof Kinds} K
   * @param {K} kind
   * @param {string} name
   * @returns {Kinds[K] | undefined}
   */
  get(kind, name) {
    return this.#entries[label(kind, name)];
  }

  /**
   * @template {keyof Kinds} K
   * @param {K} kind
   * @returns {Kinds[K][]}
   */
  all(kind) {
    return Object.keys(this.#entries).filter((key) => key.startsWith(label(kind, ""))).map((key) => this.#entries[key]);
  }

  /**
   * Stores a note, or with undefined drops it, keeping what other tabs have stored.
   * @template {keyof Kinds} K
   * @param {K} kind
   * @param {string} name
   * @param {Kinds[K] | undefined} value
   */
  async set(kind, name, value) {
    await navigator.locks.request(this.#item, async () => {
      await this.#load();
      if (value === undefined) delete this.#entries[label(kind, name)];
      else this.#entries[label(kind, name)] = value;
      const sealed = await seal(this.#key, CONTEXT, utf8(JSON.stringify(this.#entries)));
      localStorage.setItem(this.#item, JSON.stringify({ version: VERSION, ...sealed }));
    });
  }

  // Notes that cannot be read are not taken for empty: they may hold a promise to stay private.
  async #load() {
    const text = localStorage.getItem(this.#item);
    if (text === null) return;
    try {
      const record = JSON.parse(text);
      if (record.version !== VERSION) throw new Error(`version ${record.version}`);
      this.#entries = JSON.parse(new TextDecoder().decode(await unseal(this.#key, CONTEXT, record)));
    } catch (cause) {
      throw new UnreadableNotes(t("notes.text"), { cause });
    }
  }
}

/** The stored notes cannot be opened. */
class UnreadableNotes extends Error {}

/**
 * Opens an identity's notes. If they cannot be read, it asks before starting them afresh.
 * @param {import("./identity.js").Identity} identity
 */
export async function notesOf(identity) {
  try {
    return await Notes.open(identity);
  } catch (error) {
    if (!(error instanceof UnreadableNotes)) throw error;
    await confirmFirst({ title: t("notes.title"), text: error.message, action: t("notes.action") });
    Notes.erase(identity.did);
    return Notes.open(identity);
  }
}

/**
 * @param {string} kind
 * @param {string} name
 */
function label(kind, name) {
  return `${kind}\n${checkedIssuer()}\n${name}`;
}

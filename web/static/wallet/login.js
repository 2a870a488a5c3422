// Answering a login attempt. The page supplies the questions that need a person.

import { Cancelled } from "../dom.js";
import { call, checkedIssuer, refusedWith } from "../server.js";
import { t } from "../text.js";
import { bucketed, crowdOf } from "./crowd.js";
import { confirmFirst } from "./dialog.js";
import { Membership, fullName } from "./membership.js";
import { CIRCUIT } from "./prover.js";

/**
 * @typedef {object} Attempt
 * @property {string} route where it was read, and is answered
 * @property {string} issuer
 * @property {string} client_id
 * @property {string} client_name
 * @property {string} challenge
 * @property {boolean} require_membership
 * @property {"did" | "pairwise" | "anonymous"} subject_type
 * @property {"any" | "zk"} membership_proof
 * @property {import("./membership.js").Group[]} groups
 * @property {{site: number, server: number}} crowd among how few they hid the person, when the page last showed them
 * @property {boolean} same_browser
 * @property {boolean} cross_device
 * @property {string[]} profile_claims
 * @property {boolean} offline_access
 * @property {string} zk_circuit
 * @property {boolean} [account] the subject is the person's id at their organisation
 * @property {{id: string, name: string, single_sign_on: boolean, all_groups: boolean, lacks_group?: boolean}} [organization]
 */
/**
 * @typedef {object} Person
 * @property {import("./identity.js").Identity} identity
 * @property {import("./notes.js").Notes} notes
 * @property {boolean} prefersZK
 * @property {boolean} showsNoGroup
 * @property {(names: string[]) => Promise<string>} choose
 * @property {import("./prover.js").Progress} progress
 */

/** How often an answer is made again because the group changed meanwhile. */
const MAX_TRIES = 5;

/** The site requires a group, and the person is in none that it accepts. */
export class NotAdmitted extends Error {
  /** @param {import("./membership.js").Outside[]} standings */
  constructor(standings) {
    super("You are in none of this site's groups.");
    this.standings = standings;
  }
}

/** The groups now hide the person among far fewer people than the page said. */
export class Shrunk extends Error {}

/**
 * @param {string} route
 * @returns {Promise<Attempt>}
 */
export async function readAttempt(route) {
  const attempt = await call(route);
  checkedIssuer(attempt.issuer);
  const groups = attempt.groups ?? [];
  return { ...attempt, route, groups, crowd: crowdOf(groups), profile_claims: attempt.profile_claims ?? [] };
}

/**
 * Reads the groups again, and reports whether they have changed. The rest of
 * the attempt stays as it was shown to the person.
 * @param {Attempt} attempt
 */
export async function refreshGroups(attempt) {
  const before = JSON.stringify(attempt.groups);
  attempt.groups = (await readAttempt(attempt.route)).groups;
  return JSON.stringify(attempt.groups) !== before;
}

/** @param {Attempt} attempt */
export function demandsZK(attempt) {
  return attempt.subject_type === "anonymous" || attempt.membership_proof === "zk";
}

/** @param {Attempt} attempt */
export function canProve(attempt) {
  return !attempt.account && "prover" in document.documentElement.dataset && attempt.zk_circuit === CIRCUIT;
}

/**
 * Decides whether to use zero knowledge. A site never gets more than it did
 * last time unless the person agrees.
 * @param {Attempt} attempt
 * @param {Person} person
 */
async function choosesZK(attempt, { notes, prefersZK, showsNoGroup }) {
  const before = notes.get("site", attempt.client_id), client = attempt.client_name;
  if (before?.anonymous && attempt.subject_type !== "anonymous") {
    await confirmFirst({ title: t("private.named_title"), text: t("private.named_text", { client }), action: t("private.as_myself") });
    await notes.set("site", attempt.client_id, { ...before, anonymous: false });
  }
  const wanted = demandsZK(attempt) || prefersZK || before !== undefined;
  if (!wanted || showsNoGroup || attempt.groups.length === 0 || canProve(attempt)) return wanted;
  if (attempt.account) {
    // Someone who has just agreed to be named is not asked twice.
    if (!before?.anonymous) await confirmFirst({ title: t("private.account_title"), text: t("private.account_text", { client }), action: t("private.as_myself") });
    await notes.set("site", attempt.client_id, undefined);
    return false;
  }
  if (demandsZK(attempt)) throw new Error(t("private.no_prover"));
  await confirmFirst({ title: t("private.without_title"), text: t("private.without_text", { client }), action: t("private.without_action") });
  return false;
}

/**
 * Approves the attempt, or throws why not.
 * @param {Attempt} attempt
 * @param {Person} person
 * @returns {Promise<string | undefined>} a member's permit to store copies
 */
export async function answer(attempt, person) {
  const { identity, notes } = person;
  const { issuer, client_id: clientId, client_name: title } = attempt;
  const anonymous = attempt.subject_type === "anonymous";
  const zk = await choosesZK(attempt, person);
  const signer = anonymous ? await identity.siteSigner(issuer, clientId) : identity.signer;
  const assertion = await signer.assertion(issuer, clientId, attempt.challenge);
  const membership = new Membership({ identity, notes, issuer, clientId, signer: signer.did, zk, progress: person.progress });
  let chosen = "";

  const pickGroup = async () => {
    person.progress(t("login.checking"));
    const groups = person.showsNoGroup ? [] : attempt.groups;
    const crowd = crowdOf(groups);
    if (zk && (2 * crowd.site < attempt.crowd.site || 2 * crowd.server < attempt.crowd.server)) {
      attempt.crowd = crowd;
      throw new Shrunk(t("group.shrunk"));
    }
    const standings = await standingsIn(membership, groups, Boolean(attempt.organization));
    const usable = standings.flatMap((standing) => ("absence" in standing ? [] : [standing]));
    if (usable.length === 0 && attempt.require_membership) throw new NotAdmitted(standings.filter((standing) => "absence" in standing));
    if (attempt.organization) return usable[0];
    const names = usable.map(({ group }) => group.name);
    // Someone who chose a group that has since dropped them is asked again, never moved to another.
    if (names.length > 0 && !names.includes(chosen)) chosen = names.length > 1 || chosen ? await person.choose(names) : names[0];
    return usable.find(({ group }) => group.name === chosen);
  };

  for (let tries = 1; ; tries++) {
    let standing;
    try {
      standing = await pickGroup();
      const shown = standing && (await membership.show(standing));
      // Noted before it is sent: the page moves on as soon as the attempt is approved.
      if (standing) await remember(notes, attempt, standing.group);
      if (standing && zk) await notes.set("site", clientId, { id: clientId, title, anonymous });
      // A copy stored now would be seen beside the pseudonym, and later fetched beside a name.
      return (await call(attempt.route, { body: { assertion, membership: shown, copy_permit: anonymous ? undefined : true } })).copy_permit;
    } catch (error) {
      if (error instanceof Cancelled || error instanceof Shrunk) throw error;
      const staleProof = standing && "proof" in standing && refusedWith(error, "invalid_proof");
      if (standing && refusedWith(error, "invalid_proof")) await membership.forgetProof(standing.group);
      const changed = await refreshGroups(attempt);
      const staleRoot = refusedWith(error, "root_retired", "unknown_root", "root_changed");
      if (tries < MAX_TRIES && (changed || staleProof || staleRoot)) continue;
      throw staleRoot ? new Error(t("group.changing"), { cause: error }) : error;
    }
  }
}

/**
 * Looks for the person in a login's groups. A bucket of a large group would single them out in
 * a small one, so those come last, the smallest first, and only until one holds the person.
 * @param {Membership} membership
 * @param {import("./membership.js").Group[]} groups
 * @param {boolean} ranked they are in order of preference, as an organisation's are
 */
async function standingsIn(membership, groups, ranked) {
  const large = membership.terms.zk ? groups.filter(bucketed).sort((a, b) => a.leaf_count - b.leaf_count) : [];
  const others = groups.filter((group) => !large.includes(group));
  const standings = ranked ? [] : await Promise.all(others.map((group) => membership.standing(group)));
  for (const group of ranked ? [...others, ...large] : large) {
    if (standings.some((standing) => !("absence" in standing))) break;
    standings.push(await membership.standing(group));
  }
  return standings;
}

/**
 * @param {import("./notes.js").Notes} notes
 * @param {Attempt} attempt
 * @param {import("./membership.js").Group} group
 */
async function remember(notes, attempt, group) {
  const known = notes.get("group", fullName(group));
  if (known?.seen) return;
  const owner = [attempt.organization, { id: attempt.client_id, name: attempt.client_name }].find((one) => one?.id === group.client_id);
  const title = known?.title ?? owner?.name ?? group.client_id;
  await notes.set("group", fullName(group), { owner: group.client_id, purpose: group.purpose_id, title, seen: true });
}

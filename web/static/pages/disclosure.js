// What a site will learn from a sign-in, in plain words.

import { el } from "../dom.js";
import { inWords, quoted, t } from "../text.js";
import { crowdOf } from "../wallet/crowd.js";

/** @typedef {import("../wallet/login.js").Attempt} Attempt */

/** Below this many members, a pseudonym hides little. */
const SMALL_GROUP = 20;

/** @param {Attempt} attempt */
function subjectFact({ account, subject_type: subject }) {
  if (account) return ["key", t("learns.account"), t("learns.account_note")];
  return {
    did: ["key", t("learns.did"), t("learns.did_note")],
    pairwise: ["key", t("learns.pairwise"), t("learns.pairwise_note")],
    anonymous: ["shield", t("learns.anonymous"), t("learns.anonymous_note")],
  }[subject];
}

/**
 * Says among how many people a private sign-in hides the person. The wallet holds the server to these numbers.
 * @param {Attempt} attempt
 */
function crowdWords({ groups, subject_type: subject }) {
  const { site, server } = crowdOf(groups), anonymous = subject === "anonymous";
  if (groups.some((group) => group.witnesses === "external")) return anonymous ? t("learns.unknown_crowd") : "";
  if (site === Infinity || (!anonymous && server < 2)) return "";
  let words = t(site < SMALL_GROUP ? "learns.small_crowd" : "learns.crowd", { count: site });
  if (!anonymous) words = t(server < site ? "learns.entry_bucket" : "learns.entry", { entries: server });
  else if (server < site) words = t("learns.bucket_crowd", { all: site, few: server });
  return groups.length > 1 ? `${words} ${t("learns.least_crowd")}` : words;
}

/**
 * @param {Attempt} attempt
 * @param {boolean} zk
 */
function groupFact(attempt, zk) {
  const { groups, require_membership: required } = attempt;
  const names = quoted(groups.map((group) => group.name), "disjunction"), crowd = zk ? crowdWords(attempt) : "";
  if (!required) return groups.length > 0 && ["people", t("learns.whether_group", { names }), `${t("learns.either_way")} ${crowd}`.trim()];
  if (groups.length === 0) return ["people", t("learns.any_group"), ""];
  return ["people", t("learns.group", { names }), crowd];
}

/** @param {string[]} claims */
function profileWords(claims) {
  /** @type {Record<string, string>} */
  const words = { email: t("learns.email"), name: t("learns.name"), preferred_username: t("learns.username") };
  const text = inWords(claims.map((claim) => words[claim] ?? claim));
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {Attempt} attempt
 * @param {boolean} zk
 */
function facts(attempt, zk) {
  const { organization, profile_claims: claims } = attempt;
  const groups = ["people", t("learns.groups"), ""], details = ["check", t("learns.details"), t("learns.details_note")];
  // No later application shows a page, so this one lists the most that any can learn.
  if (organization?.single_sign_on) {
    return [
      ["key", t("learns.any_id"), ""], groups, ["check", profileWords(["name", "email", "preferred_username"]), ""], details,
      ["clock", t("learns.offline"), t("learns.offline_if")],
    ];
  }
  const profile = !zk && claims.length > 0 && ["check", profileWords(claims), t("learns.profile_note")];
  const offline = attempt.offline_access === true && ["clock", t("learns.offline"), t("learns.offline_note")];
  if (organization?.all_groups) return [groups, subjectFact(attempt), profile, details, offline];
  return [groupFact(attempt, zk), subjectFact(attempt), profile, offline];
}

/**
 * Returns one list item for each thing that the site will learn.
 * @param {Attempt} attempt
 * @param {boolean} zk whether the sign-in will be by a private proof
 */
export function disclosures(attempt, zk) {
  return facts(attempt, zk)
    .filter((fact) => fact !== false)
    .map(([icon, text, detail]) => el("li", { class: icon }, el("span", {}, el("bdi", {}, text), el("small", {}, detail))));
}

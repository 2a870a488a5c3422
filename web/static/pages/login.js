// The sign-in page, on the device that began the attempt and on any other that answers it.

import { complain, copyable, el, fill, find, onPress, perform, show } from "../dom.js";
import { address, call, refusedWith } from "../server.js";
import { quoted, t } from "../text.js";
import { NotAdmitted, Shrunk, answer, canProve, demandsZK, readAttempt, refreshGroups } from "../wallet/login.js";
import { ABSENCES } from "../wallet/membership.js";
import { checkBrowser } from "../wallet/needs.js";
import { notesOf } from "../wallet/notes.js";
import { usePermit } from "../wallet/passkey-list.js";
import { warmUp } from "../wallet/prover.js";
import { obtain, unlock } from "../wallet/unlock.js";
import { Vault } from "../wallet/vault.js";
import { keepWitness } from "../wallet/witness-file.js";
import { disclosures } from "./disclosure.js";

/** @typedef {import("../wallet/login.js").Attempt} Attempt */

const POLL_MS = 2000;

const id = encodeURIComponent(find("#login").dataset.id ?? "");
const route = `/v1/login/${id}`;
const cancelForm = document.querySelector("#cancel");
const prefersZK = find("#prefer-zk", HTMLInputElement);
const showsNoGroup = find("#no-group", HTMLInputElement);

/** Set once the page has its outcome, so that a late poll cannot finish twice or show another. */
let over = false;
/** Set while this page answers, so that a poll that sees the approval cannot cut short what follows it. */
let answering = false;

/** @param {() => void} outcome */
function end(outcome) {
  if (over) return;
  over = true;
  find("#wallet-dialog", HTMLDialogElement).close();
  cancelForm?.toggleAttribute("hidden", true);
  outcome();
}

function finish() {
  // Only the page that began the attempt has the form that cancels it.
  end(() => (cancelForm ? location.replace(address(`/login/${id}/finish`)) : show("approved")));
}

/** If the attempt has been answered elsewhere or has run out, its address now says what comes next. */
async function checkStatus() {
  const settled = await call(`${route}/status`).then(
    ({ status }) => status === "approved",
    // Anything else is a passing fault, which the next check will outlast.
    (error) => refusedWith(error, "login_expired"),
  );
  if (settled && !answering) end(() => location.reload());
}

async function watch() {
  while (!over) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    if (!over) await checkStatus();
  }
}

/** @type {import("../wallet/prover.js").Progress} */
function progress(text, fraction) {
  if (over) return;
  show("working");
  const status = find("#progress-text"), bar = find("#progress", HTMLProgressElement);
  if (status.textContent !== text) status.textContent = text;
  if (fraction === undefined) bar.removeAttribute("value");
  else bar.value = fraction;
}

/**
 * @param {string[]} names
 * @returns {Promise<string>}
 */
function choose(names) {
  return new Promise((resolve) => {
    find("#choices").replaceChildren(...names.map((name) => {
      const button = el("button", { class: "wide" }, el("bdi", {}, name));
      button.addEventListener("click", () => {
        progress(t("login.checking"));
        resolve(name);
      });
      return button;
    }));
    show("choose");
  });
}

/**
 * Shows why the person cannot get in, with what an administrator needs to change that.
 * @param {Attempt} attempt
 * @param {import("../wallet/identity.js").Identity} identity
 * @param {import("../wallet/membership.js").Outside[]} standings
 */
async function explain(attempt, identity, standings) {
  const absence = ABSENCES.find((kind) => standings.some((standing) => standing.absence === kind));
  const groups = standings.filter((standing) => standing.absence === absence).map((standing) => standing.group);
  const owners = new Set(absence ? standings.map((standing) => standing.group.client_id) : [attempt.client_id]);
  const commitments = await Promise.all([...owners].map(async (owner) => {
    const label = owner === attempt.client_id && owners.size === 1 ? t("login.commitment") : t("login.commitment_for", { owner });
    return copyable(label, await identity.commitment(attempt.issuer, owner));
  }));
  const outsider = attempt.organization && absence !== "not_published_yet" && absence !== "external_root";
  const view = show(outsider ? "no_access" : absence ?? "no_groups", { groups: quoted(groups.map((group) => group.name)) });
  view.querySelector("[data-commitments]")?.replaceChildren(...commitments);
}

/**
 * @param {Attempt} attempt
 * @param {{witnessFile?: File, way?: import("../wallet/setup.js").Way}} [options] way, if not the usual one to the person's identity
 */
async function signIn(attempt, { witnessFile, way } = {}) {
  const occasion = { title: attempt.organization?.name, mayCreate: welcomesNewcomers(attempt), discreet: isPrivate(attempt) };
  const identity = await (way ? obtain(way, occasion) : unlock(occasion));
  const notes = await notesOf(identity);
  try {
    if (witnessFile) {
      await refreshGroups(attempt);
      await keepWitness(witnessFile, attempt, identity, notes);
    }
    answering = true;
    const permit = await answer(attempt, { identity, notes, prefersZK: prefersZK.checked, showsNoGroup: showsNoGroup.checked, choose, progress });
    await usePermit(identity, permit, attempt.organization?.id);
    finish();
  } catch (error) {
    answering = false;
    if (error instanceof NotAdmitted) return explain(attempt, identity, error.standings);
    if (error instanceof Shrunk) disclose(attempt);
    // The answer may have landed though its reply was lost.
    await checkStatus();
    if (over) return;
    if (!find("#working").hidden) show("ask");
    throw error;
  }
}

/**
 * An organisation's people get their account from a link, so one made here would only be refused.
 * @param {Attempt} attempt
 */
function welcomesNewcomers(attempt) {
  return !attempt.organization || !attempt.require_membership;
}

/** @param {Attempt} attempt */
function offerOptions(attempt) {
  const hasGroups = attempt.groups.length > 0;
  const offered = new Map([
    [prefersZK, hasGroups && !demandsZK(attempt) && canProve(attempt)],
    [showsNoGroup, hasGroups && !attempt.require_membership],
    [find("#early-witness", HTMLInputElement), attempt.groups.some((group) => group.witnesses === "external")],
  ]);
  for (const [input, shown] of offered) input.closest("label")?.toggleAttribute("hidden", !shown);
  find("#options").hidden = ![...offered.values()].includes(true);
}

/** @param {Attempt} attempt */
function isPrivate(attempt) {
  return demandsZK(attempt) || prefersZK.checked;
}

/** @param {Attempt} attempt */
function disclose(attempt) {
  find("#learns").replaceChildren(...disclosures(attempt, isPrivate(attempt)));
}

/** @param {Attempt} attempt */
function prepareProof(attempt) {
  if (isPrivate(attempt) && canProve(attempt) && attempt.groups.length > 0) warmUp();
}

async function start() {
  const lacking = await checkBrowser().catch((error) => error);
  const attempt = await readAttempt(route).catch((error) => Promise.reject(lacking ?? error));
  if (!lacking) prepareProof(attempt);
  disclose(attempt);
  if (!lacking) offerOptions(attempt);
  prefersZK.addEventListener("change", () => {
    prepareProof(attempt);
    disclose(attempt);
  });
  const { organization } = attempt;
  fill(document, { organization: organization?.name ?? "" });
  for (const part of document.querySelectorAll("[data-single-sign-on]")) part.toggleAttribute("hidden", !organization?.single_sign_on);
  find("#one-site").hidden = organization?.single_sign_on ?? false;
  find("#lacks-group").hidden = !organization?.lacks_group;

  onPress("#sign-in, [data-retry]", () => signIn(attempt));
  onPress("[data-other-passkey]", () => signIn(attempt, { way: "find" }));
  onPress("#create", () => signIn(attempt, { way: "create" }));
  for (const input of ["#witness", "#early-witness"].map((selector) => find(selector, HTMLInputElement))) {
    input.addEventListener("change", () => perform(input, async () => {
      const file = input.files?.[0];
      try {
        if (file) await signIn(attempt, { witnessFile: file });
      } finally {
        input.value = "";
      }
    }));
  }
  onPress("[data-use-device]", async () => {
    find("#command").textContent = `idp login --sign me.key ${address(`/login/${id}`)}`;
    show("device");
  });
  onPress("#use-browser", async () => show("ask"));

  const button = find("#sign-in", HTMLButtonElement);
  // Another device can still answer for a browser that cannot hold a wallet.
  if (lacking) complain(lacking);
  button.disabled = Boolean(lacking);
  // These wait until the page has its full height, or a click aimed at one could land on Sign in.
  for (const control of [cancelForm, document.querySelector("#ask [data-use-device]")]) control?.toggleAttribute("hidden", false);
  find("#create").hidden = Boolean(lacking) || !new Vault().empty || !welcomesNewcomers(attempt);
  find("#ask [data-other-passkey]").hidden = Boolean(lacking) || !organization?.lacks_group;
  // A page that was sent to someone must be read, so there Enter alone signs nothing.
  if (!document.querySelector("#elsewhere, #guest")) button.focus({ preventScroll: true });
  if (attempt.same_browser && attempt.cross_device) await watch();
}

// Cancelling ends the attempt, and a poll that noticed would cut short the way back.
cancelForm?.addEventListener("submit", () => (over = true));

start().catch(async (error) => {
  await checkStatus();
  if (over) return;
  complain(error);
  cancelForm?.toggleAttribute("hidden", false);
});

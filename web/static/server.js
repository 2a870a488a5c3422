// Calls to the server that these modules came from.

import { known, t } from "./text.js";

/** The issuer's address with a final slash: the place above static/VERSION/. */
const base = new URL("../../", import.meta.url);

/** A refusal by the server. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{error?: string, error_description?: string}} body
   */
  constructor(status, body) {
    const text = body.error_description ?? `the server answered with status ${status}; try again shortly`;
    super(`${text.charAt(0).toUpperCase()}${text.slice(1)}.`);
    this.status = status;
    this.code = body.error ?? "";
    this.body = body;
  }
}

/**
 * @param {unknown} error
 * @param {...string} codes
 * @returns {error is Refusal}
 */
export function refusedWith(error, ...codes) {
  return error instanceof Refusal && codes.includes(error.code);
}

/**
 * Returns the full address of a route under the issuer.
 * @param {string} route such as "/v1/zk/keys"
 * @param {Record<string, string>} [query]
 */
export function address(route, query = {}) {
  const url = new URL(`.${route}`, base);
  url.search = new URLSearchParams(query).toString() || url.search;
  return url.href;
}

/**
 * Returns the issuer that the server names, provided it is where this page is.
 * Keys and signatures are bound to that text, so a server that could name
 * another could sign a person in there.
 * @param {string} [claimed] by default, what the page was rendered with
 */
export function checkedIssuer(claimed = document.documentElement.dataset.issuer ?? "") {
  if (new URL(claimed.replace(/\/*$/, "/")).href !== base.href) {
    throw new Error(t("needs.address", { claimed, reached: base.href }));
  }
  return claimed;
}

/** @typedef {{query?: Record<string, string>, body?: unknown, credentials?: RequestCredentials, cache?: RequestCache}} Options */

/**
 * Gets JSON from a route, or with a body posts to it.
 * @param {string} route
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export async function call(route, options) {
  return (await send(route, options)).json();
}

/**
 * Gets a route's bytes.
 * @param {string} route
 * @param {Options} options
 */
export async function download(route, options) {
  return new Uint8Array(await (await send(route, options)).arrayBuffer());
}

/**
 * @param {string} route
 * @param {Options} [options]
 */
async function send(route, { query, body, credentials, cache } = {}) {
  const post = body !== undefined && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address(route, query), { redirect: "error", credentials, cache, ...post }).catch((cause) => {
    throw new Error(t("unreachable"), { cause });
  });
  if (response.ok) return response;
  const refusal = new Refusal(response.status, await response.json().catch(() => ({})));
  // The server's own sentences are English, and written for programmers and the console.
  if (route.startsWith("/v1/")) refusal.message = inPlainWords(refusal);
  throw refusal;
}

/** @param {Refusal} refusal */
function inPlainWords({ code, message }) {
  if (known(`refusal.${code}`)) return t(`refusal.${code}`);
  return code ? `${t("refused")} ${message}` : t("refusal.temporarily_unavailable");
}

// The page's side of the zero-knowledge prover, which runs in workers and is
// fetched only for a private sign-in.

import { address, call } from "../server.js";
import { t } from "../text.js";
import { Remote } from "./remote.js";

/** The circuit that the prover holds, and whose inputs membership.js writes. */
export const CIRCUIT = "v1";

/** The hash of the last key file whose points passed their checks. It is public, and the same for everyone. */
const CHECKED_KEYS = "muster.checked-keys";

/** @typedef {(text: string, fraction?: number) => void} Progress */
/** @typedef {{url: string, sha256: string, checked: boolean}} Keys */

/** @type {{worker: Remote, loaded: Promise<void>} | undefined} */
let running;
/** @type {Progress | undefined} set while a person waits */
let waiting;
/** @type {string | undefined} */
let trustedURL;

function start() {
  const url = new URL("prover-worker.js", import.meta.url).href;
  // Where there are Trusted Types, a worker starts only from a policy's URL, and a policy is made once.
  const scope = /** @type {any} */ (globalThis);
  trustedURL ??= scope.trustedTypes?.createPolicy("prover", { createScriptURL: () => url }).createScriptURL("") ?? url;
  const worker = new Remote(/** @type {string} */ (trustedURL), (done) => (done < 1 ? waiting?.(t("proof.fetching"), done) : waiting?.(t("proof.preparing"))));
  const loaded = loadKeys(worker);
  loaded.catch((error) => stop(worker, error));
  return { worker, loaded };
}

/** @param {Remote} worker */
async function loadKeys(worker) {
  const { path, sha256 } = await call("/v1/zk/keys", { credentials: "omit" });
  await worker.call("load", { url: address(path), sha256, checked: localStorage.getItem(CHECKED_KEYS) === sha256 });
  localStorage.setItem(CHECKED_KEYS, sha256);
}

/**
 * Ends a worker that has failed, so that the next use starts another.
 * @param {Remote} worker
 * @param {Error} why
 */
function stop(worker, why) {
  worker.stop(why);
  if (running?.worker === worker) running = undefined;
}

/** Gets the prover ready while the person reads the page. Its requests are the same whoever that is. */
export function warmUp() {
  running ??= start();
}

/**
 * Calls one of prover-worker.js's functions.
 * @param {Progress} progress
 * @param {string} name
 * @param {...unknown} args
 */
export async function work(progress, name, ...args) {
  const { worker, loaded } = (running ??= start());
  (waiting = progress)(t("proof.preparing"));
  try {
    if (name === "prove") {
      await loaded;
      progress(t("proof.proving"));
    }
    return await worker.call(name, ...args);
  } catch (cause) {
    const error = /** @type {Error} */ (cause);
    if (error.cause === "mismatch") throw new Error(t("group.mismatch"), { cause });
    if (error.cause === "size") throw new Error(t("group.size"), { cause });
    stop(worker, error);
    throw new Error(t("proof.failed", { reason: error.message.replace(/\.$/, "") }), { cause });
  } finally {
    waiting = undefined;
  }
}

// The worker that runs cmd/prover, so that the page stays responsive. It answers
// each job of prover.js with any number of progress reports, then a result or an error.

import { sha256, toHex } from "./bytes.js";

/** @typedef {{load(keys: Uint8Array): Promise<void>, prove(input: string): Promise<string>}} Prover */

/** @type {Prover | undefined} */
let prover;
let loadedKeys = "";

/** @param {import("./prover.js").Report} message */
function report(message) {
  postMessage(message);
}

/** @param {string | URL} url */
async function download(url) {
  const response = await fetch(url, { credentials: "omit" });
  if (!response.ok) throw new Error(`a download failed with status ${response.status}`);
  return response;
}

/** @returns {Promise<Prover>} */
async function start() {
  // Both files come from the build, and Go's runtime announces itself in a global.
  const scope = /** @type {any} */ (globalThis);
  const [response] = await Promise.all([
    download(new URL("../prover/prover.wasm", import.meta.url)),
    import(new URL("../prover/wasm_exec.js", import.meta.url).href),
  ]);
  const go = new scope.Go();
  // The original response goes to the compiler, which lets the browser keep the compiled code.
  const counted = response.clone();
  const [{ instance }] = await Promise.all([WebAssembly.instantiateStreaming(response, go.importObject), follow(counted)]);
  go.run(instance).finally(() => report({ error: "the prover stopped" }));
  return scope.musterProver;
}

/** @param {Response} response */
async function follow(response) {
  const length = Number(response.headers.get("X-Plain-Length"));
  let received = 0;
  await response.body?.pipeTo(new WritableStream({ write: (chunk) => report({ downloaded: (received += chunk.length) / length }) }));
}

/** @param {import("./prover.js").Job["keys"]} keys */
async function fetchKeys(keys) {
  const bytes = new Uint8Array(await (await download(keys.url)).arrayBuffer());
  if (toHex(await sha256(bytes)) !== keys.sha256) throw new Error("its keys arrived damaged");
  return bytes;
}

/** @param {import("./prover.js").Job} job */
async function work({ keys, input }) {
  if (!prover || loadedKeys !== keys.sha256) {
    const [started, bytes] = await Promise.all([prover ?? start(), fetchKeys(keys)]);
    await started.load(bytes);
    prover = started;
    loadedKeys = keys.sha256;
  }
  return input ? prover.prove(input) : "";
}

addEventListener("message", ({ data }) => {
  work(data).then((result) => report({ result }), (error) => report({ error: String(error?.message ?? error) }));
});

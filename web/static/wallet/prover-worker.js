// The worker that runs cmd/prover, so that the page stays responsive. Go has
// one thread here, so a second worker does half of a list's hashing and half of a proof.

import { sha256, toHex } from "./bytes.js";
import { startProgram } from "./prover-program.js";
import { Remote, serve } from "./remote.js";

const helper = new Remote(new URL("prover-helper.js", import.meta.url));
const started = start();
// Each call reports a failure to start.
started.catch(() => {});

/** @param {string | URL} url */
async function download(url) {
  const response = await fetch(url, { credentials: "omit" });
  if (!response.ok) throw new Error(`a download failed with status ${response.status}`);
  return response;
}

async function start() {
  const response = await download(new URL("../prover/prover.wasm", import.meta.url));
  // The original response goes to the compiler, which lets the browser keep the compiled code.
  const counted = response.clone();
  const [module] = await Promise.all([WebAssembly.compileStreaming(response), follow(counted)]);
  const [circuit] = WebAssembly.Module.customSections(module, "circuit");
  if (!circuit) throw new Error("the server's prover is from an older release");
  const helping = helper.call("start", module);
  const [program] = await Promise.all([startProgram(module), helping]);
  return { program, circuit: new Uint8Array(circuit) };
}

/** @param {Response} response */
async function follow(response) {
  const length = Number(response.headers.get("X-Plain-Length"));
  let received = 0;
  await response.body?.pipeTo(new WritableStream({ write: (chunk) => postMessage({ downloaded: (received += chunk.length) / length }) }));
}

/** @param {import("./prover.js").Keys} keys */
async function fetchKeys(keys) {
  const bytes = new Uint8Array(await (await download(keys.url)).arrayBuffer());
  if (toHex(await sha256(bytes)) !== keys.sha256) throw new Error("its keys arrived damaged");
  return bytes;
}

/**
 * Runs a function here and in the helper at once, and returns both results.
 * @param {string} name
 * @param {[object, object]} requests
 * @param {...Uint8Array} files
 */
async function inBoth(name, [own, other], ...files) {
  const { program } = await started;
  const helping = helper.call("run", name, other, ...files);
  return Promise.all([(async () => program(name, own, ...files))(), helping]);
}

serve({
  /** @param {import("./prover.js").Keys} keys */
  async load(keys) {
    const [{ circuit }, file] = await Promise.all([started, fetchKeys(keys)]);
    await inBoth("load", [{ checked: keys.checked }, { checked: keys.checked, second: true }], circuit, file);
  },
  async prove(input) {
    const shares = await inBoth("share", [input, input]);
    return (await started).program("join", { ...input, shares });
  },
  async inList(request, list) {
    const memo = request.memo ?? Object.assign({}, ...await inBoth("hashList", [{ ...request, part: 0 }, { ...request, part: 1 }], list));
    return (await started).program("inList", { ...request, memo }, list);
  },
  checkSample: async (request) => (await started).program("checkSample", request),
  inPage: async (request) => (await started).program("inPage", request),
});

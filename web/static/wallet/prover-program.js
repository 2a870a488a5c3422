// One running copy of cmd/prover, inside a worker.

/** @typedef {(name: string, request: object, ...files: Uint8Array[]) => any} Program */

// This comes from the build, and announces itself in a global.
const runtime = import(new URL("../prover/wasm_exec.js", import.meta.url).href);

/**
 * @param {WebAssembly.Module} module
 * @returns {Promise<Program>}
 */
export async function startProgram(module) {
  await runtime;
  const scope = /** @type {any} */ (globalThis), go = new scope.Go();
  go.run(await WebAssembly.instantiate(module, go.importObject));
  return (name, request, ...files) => {
    const { result, error, cause } = JSON.parse(scope.musterProver[name](JSON.stringify(request), ...files) ?? `{"error": "the prover stopped"}`);
    if (error) throw new Error(error, { cause });
    return result;
  };
}

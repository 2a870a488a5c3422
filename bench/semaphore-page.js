// node semaphore-page.js: prints the script of a page that makes one Semaphore proof at depth 24, bundled and
// minified as an application would ship it. Its identity and its path are written into it, so it fetches only the artifacts.
import { Identity } from "@semaphore-protocol/identity";
import { buildSync } from "esbuild";
import { poseidon2 } from "poseidon-lite";

const depth = 24;
const { commitment } = new Identity("alice");
const siblings = Array.from({ length: depth }, (_, i) => poseidon2([i, i]));
const root = siblings.reduce((node, sibling) => poseidon2([node, sibling]), commitment);

const contents = `
import { Identity } from "@semaphore-protocol/identity";
import { generateProof, verifyProof } from "@semaphore-protocol/proof";

const path = { root: ${root}n, leaf: ${commitment}n, index: 0, siblings: [${siblings.map((sibling) => `${sibling}n`)}] };
const artifacts = { wasm: "/semaphore-${depth}.wasm", zkey: "/semaphore-${depth}.zkey" };
window.proved = generateProof(new Identity("alice"), path, 1, 2, ${depth}, artifacts).then(async (proof) => {
  const at = performance.now();
  if (!(await verifyProof(proof))) throw new Error("the proof does not hold");
  return at;
});
`;
const { outputFiles } = buildSync({ stdin: { contents, resolveDir: import.meta.dirname }, bundle: true, minify: true, format: "esm", write: false });
process.stdout.write(outputFiles[0].text);

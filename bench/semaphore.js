// node semaphore.js PROOFS CHECKS: prints Semaphore's median times at depth 24, in nanoseconds.
import assert from "node:assert";
import { readFileSync } from "node:fs";

import { Identity } from "@semaphore-protocol/identity";
import { generateProof, verifyProof } from "@semaphore-protocol/proof";
import { poseidon2 } from "poseidon-lite";

const depth = 24;
const [proofs, checks] = process.argv.slice(2).map(Number);

// Given no artifacts, Semaphore would download them. In memory, they cost it no reading either.
const artifact = (type) =>
  readFileSync(new URL(`node_modules/@zk-kit/semaphore-artifacts/semaphore-${depth}.${type}`, import.meta.url));
const artifacts = { wasm: artifact("wasm"), zkey: artifact("zkey") };

const identity = new Identity("alice");
const siblings = Array.from({ length: depth }, (_, i) => poseidon2([i, i]));
const root = siblings.reduce((node, sibling) => poseidon2([node, sibling]), identity.commitment);
const path = { root, leaf: identity.commitment, index: 0, siblings };

async function median(times, work) {
  await work(); // starts the worker threads and compiles the WebAssembly
  const took = [];
  while (took.length < times) {
    const began = process.hrtime.bigint();
    await work();
    took.push(Number(process.hrtime.bigint() - began));
  }
  return took.sort((a, b) => a - b)[times >> 1];
}

let proof;
const prove = await median(proofs, async () => {
  proof = await generateProof(identity, path, 1, 2, depth, artifacts);
});
const verify = await median(checks, async () => assert(await verifyProof(proof)));

// The worker threads would keep the process alive.
process.stdout.write(JSON.stringify({ prove, verify }), () => process.exit());

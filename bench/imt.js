// node imt.js LEAVES: times @zk-kit/imt on the tree that Muster builds.
import { createHash } from "node:crypto";

import { IMT } from "@zk-kit/imt";
import { poseidon2 } from "poseidon-lite";

const leaves = Array.from({ length: Number(process.argv[2]) }, (_, i) =>
  BigInt("0x" + createHash("sha256").update(`leaf ${i}`).digest("hex").slice(0, 62)),
);
const rootOf = (list) => new IMT(poseidon2, 24, 0n, 2, list).root;

rootOf(leaves.slice(0, 2000)); // warms up the compiler
const began = process.hrtime.bigint();
const root = rootOf(leaves);
const nanoseconds = Number(process.hrtime.bigint() - began);
console.log(JSON.stringify({ root: root.toString(16).padStart(64, "0"), nanoseconds }));

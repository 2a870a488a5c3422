// The second worker, to which prover-worker.js gives half of the work.

import { startProgram } from "./prover-program.js";
import { serve } from "./remote.js";

/** @type {Promise<import("./prover-program.js").Program>} */
let program;

serve({
  async start(module) {
    await (program = startProgram(module));
  },
  run: async (name, request, ...files) => (await program)(name, request, ...files),
});

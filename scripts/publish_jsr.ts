/** Publishes through the jsr CLI, on the pinned Deno, which it would otherwise download. */

import { DENO, nodeTool, run } from "./toolchain.ts";

run([...nodeTool("publishing", "jsr/dist/bin.js"), "publish", ...process.argv.slice(2)], {
  env: { ...process.env, DENO_BIN_PATH: DENO },
});

/** Formatting and lint for all code; types and JSDoc for the source. */

import { runLanes } from "./suite.ts";
import { DENO, run, TSC } from "./toolchain.ts";

const ENTRY_POINTS = ["mod.ts", "promises.ts"];

await runLanes([
  ["format", () => run([DENO, "fmt", "--check"])],
  ["lint", () => run([DENO, "lint"])],
  ["deno-types", () => run([DENO, "check", ...ENTRY_POINTS, "tests/types/deno.ts"])],
  ["bun-and-node-types", () => run([...TSC, "-p", "tests/types"])],
  // With package.json in view, `deno doc` warns about the inside of @types/node.
  [
    "jsdoc",
    () =>
      run([DENO, "doc", "--lint", ...ENTRY_POINTS], {
        env: { ...process.env, DENO_NO_PACKAGE_JSON: "1" },
      }),
  ],
]);

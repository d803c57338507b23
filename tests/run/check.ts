/** Formatting and lint for all code; types, JSDoc and sizes for the source. */

import config from "../../deno.json" with { type: "json" };
import { runLanes } from "./lanes.ts";
import { checkSizes } from "./sizes.ts";
import { capture, DENO, TSC } from "../../scripts/toolchain.ts";

const ENTRY_POINTS: string[] = Object.values(config.exports);

function run(command: string[], env?: Record<string, string>): void {
  capture(command, { env: { ...process.env, ...env }, timeout: 600_000 });
}

await runLanes([
  ["format", () => run([DENO, "fmt", "--check"])],
  ["lint", () => run([DENO, "lint"])],
  ["deno-types", () => run([DENO, "check", ...ENTRY_POINTS, "tests/types/deno.ts"])],
  ["bun-and-node-types", () => run([...TSC, "-p", "tests/types"])],
  ["sizes", checkSizes],
  // With package.json in view, `deno doc` warns about the inside of @types/node.
  [
    "jsdoc",
    () => run([DENO, "doc", "--lint", ...ENTRY_POINTS], { DENO_NO_PACKAGE_JSON: "1" }),
  ],
]);

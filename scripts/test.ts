/** Runs every test. `npm test -- bun process` runs only those lanes. */

import { needCompiler } from "./install.ts";
import { bundleSuite, runLanes, testFiles } from "./suite.ts";
import { BUN, DENO, NODE, NODE_20, run, withTempDir } from "./toolchain.ts";

await withTempDir((directory) => {
  const suite = testFiles("suite");
  const deno = (...flags: string[]): void =>
    run([DENO, "test", "--no-check", "--no-prompt", ...flags, ...suite, "--", directory]);
  const node = (binary: string): void =>
    run([binary, "--test", "--test-reporter=spec", bundleSuite(directory)]);

  return runLanes([
    ["deno", () => {
      // The first run leaves its trees behind for the two that cannot write.
      deno("--allow-all");
      deno("--allow-read");
      deno("--allow-read", "--allow-ffi");
    }],
    ["bun", () => run([BUN, "test", ...suite])],
    ["node20", () => node(NODE_20)],
    ["node", () => node(NODE)],
    ["process", () => {
      needCompiler();
      run([BUN, "test", ...testFiles("process")]);
    }],
    ["package", () => run([BUN, "test", ...testFiles("package")])],
  ]);
});

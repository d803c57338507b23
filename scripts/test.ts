/** Runs every test. `npm test -- bun process` runs only those lanes. */

import { needCompiler, OLDEST, runtimeAt } from "./install.ts";
import { type Lane, runLanes, runTests } from "./lanes.ts";
import { bundleSuite, SUITE, TEST_FILES } from "./suite.ts";
import { BUN, DENO, NODE, NODE_20, withTempDir } from "./toolchain.ts";

await withTempDir((directory) => {
  // Whichever of Deno's runs is first leaves its trees behind, for those that cannot write.
  const deno = (...flags: string[]) =>
    runTests([DENO, "test", "--no-check", "--no-prompt", ...flags, ...SUITE, "--", directory]);
  const node = (binary: string) =>
    runTests([binary, "--test", "--test-reporter=spec", bundleSuite(directory)]);
  const onBun = (folder: string) =>
    runTests([BUN, "test", ...TEST_FILES.filter((file) => file.includes(folder))]);
  const modules = TEST_FILES.flatMap((file) => /(\w+)\/process\//.exec(file)?.[1] ?? []);

  needCompiler();
  return runLanes([
    ["deno:all", () => deno("--allow-all")],
    ["deno:read", () => deno("--allow-read")],
    ["deno:read+ffi", () => deno("--allow-read", "--allow-ffi")],
    ["bun", () => runTests([BUN, "test", ...SUITE])],
    ["node20", () => node(NODE_20)],
    ["node", () => node(NODE)],
    [
      "oldest:deno",
      () =>
        runTests([
          runtimeAt("deno", OLDEST.deno),
          "test",
          "--no-config",
          "--no-check",
          "--allow-all",
          bundleSuite(directory),
        ]),
    ],
    ["oldest:bun", () => runTests([runtimeAt("bun", OLDEST.bun), "test", bundleSuite(directory)])],
    ["oldest:node22", () => node(runtimeAt("node", OLDEST.node))],
    ...[...new Set(modules)].map((
      module,
    ): Lane => [`process:${module}`, () => onBun(`/${module}/process/`)]),
    ["package", () => onBun("/package/")],
  ]);
});

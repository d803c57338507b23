/** Runs every test. `npm test -- bun process` runs only those lanes. */

import { existsSync } from "node:fs";
import { needSystemTools, OLDEST, runtimeAt, TOO_OLD } from "./install.ts";
import { type Counts, type Lane, runLanes, runTests } from "./lanes.ts";
import { bundleSuite, SUITE, TEST_FILES } from "./suite.ts";
import { BUN, capture, DENO, NODE, NODE_20, withTempDir } from "./toolchain.ts";

await withTempDir((directory) => {
  function deno(...flags: string[]): Promise<Counts> {
    const command = (
      ...more: string[]
    ) => [DENO, "test", "--no-check", "--no-prompt", ...more, ...SUITE, "--", directory];
    // Loading the tests plants their trees, which most of Deno's runs may not do.
    if (!existsSync(`${directory}/sample`)) capture(command("--allow-all", "--filter=/^$/"));
    return runTests(command(...flags));
  }
  const node = (binary: string) =>
    runTests([binary, "--test", "--test-reporter=spec", bundleSuite(directory)]);
  const onBun = (folder: string) =>
    runTests([BUN, "test", ...TEST_FILES.filter((file) => file.includes(folder))]);
  const modules = TEST_FILES.flatMap((file) => /(\w+)\/process\//.exec(file)?.[1] ?? []);

  needSystemTools();
  // Fetched now, so that no test waits for a download.
  if (process.platform === "linux") {
    for (const [runtime, version] of [...TOO_OLD, ["bun", "1.2.23"]]) runtimeAt(runtime, version);
  }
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

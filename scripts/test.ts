/** Runs every test, two lanes at a time. `npm test -- bun process` runs only those lanes. */

import { existsSync } from "node:fs";
import { needSystemTools, OLDEST, runtimeAt, TOO_OLD } from "./install.ts";
import { type Counts, type Lane, runLanes, runTests } from "./lanes.ts";
import { bundleSuite, SUITE, TEST_FILES } from "./suite.ts";
import { BUN, capture, DENO, NODE, NODE_20, pack, withTempDir } from "./toolchain.ts";

await withTempDir((directory) => {
  function deno(...flags: string[]): Promise<Counts> {
    const command = (
      ...more: string[]
    ) => [DENO, "test", "--no-check", "--no-prompt", ...more, ...SUITE, "--", directory];
    // Loading the tests plants their trees, which most of Deno's runs may not do.
    if (!existsSync(`${directory}/sample`)) capture(command("--allow-all", "--filter=/^$/"));
    return runTests(command(...flags));
  }
  const bundled = bundleSuite(directory);
  const node = (...command: string[]) =>
    runTests([...command, "--test", "--test-reporter=spec", bundled]);
  function onBun(folder: string): Promise<Counts> {
    // Packing rebuilds dist/, so no two lanes may do it.
    process.env.PACKED ??= process.env.TARBALL ?? pack(directory);
    return runTests([BUN, "test", ...TEST_FILES.filter((file) => file.includes(folder))]);
  }
  const modules = new Set(TEST_FILES.flatMap((file) => /(\w+)\/process\//.exec(file)?.[1] ?? []));
  const oldest = (runtime: keyof typeof OLDEST): string => runtimeAt(runtime, OLDEST[runtime]);

  needSystemTools();
  // Fetched now, so that no test waits for a download.
  if (process.platform === "linux") {
    for (const [runtime, version] of [...TOO_OLD, ["bun", "1.2.23"], ["deno", OLDEST.deno]]) {
      runtimeAt(runtime, version);
    }
  }
  // The long lanes come first.
  return runLanes([
    ...[...modules].map((
      module,
    ): Lane => [`process:${module}`, () => onBun(`/${module}/process/`)]),
    ["package", () => onBun("/package/")],
    ["deno:all", () => deno("--allow-all")],
    ["deno:read", () => deno("--allow-read")],
    ["deno:read+ffi", () => deno("--allow-read", "--allow-ffi")],
    ["bun", () => runTests([BUN, "test", ...SUITE])],
    ["node20", () => node(NODE_20)],
    ["node", () => node(NODE)],
    [
      "oldest:deno",
      () => runTests([oldest("deno"), "test", "--no-config", "--no-check", "--allow-all", bundled]),
    ],
    ["oldest:bun", () => runTests([oldest("bun"), "test", bundled])],
    // Without the flag, this Node can throw as it decides whether to warn of memfs's `new Buffer`.
    ["oldest:node22", () => node(oldest("node"), "--pending-deprecation")],
  ], 2);
});

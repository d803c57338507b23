/**
 * Runs the tests, two lanes at a time. `npm test -- bun process` runs only those lanes.
 * With `--full` first, it runs the tests that it otherwise leaves out. See support/width.ts.
 */

import { existsSync } from "node:fs";
import { isInstalled, SYSTEM_TOOLS } from "../support/system_tools.ts";
import { installTools, OLDEST, runtimeAt, TOO_OLD } from "./install.ts";
import { type Counts, type Lane, runLanes, runTests } from "./lanes.ts";
import { bundleSuite, bunTest, SUITE, TEST_FILES } from "./suite.ts";
import { capture, DENO, NODE, NODE_20, pack, withTempDir } from "../../scripts/toolchain.ts";

const isFull = process.argv[2] === "--full";
if (isFull) process.argv.splice(2, 1);

/** The folders of tools/ that each module's process tests need, beyond the runtimes. */
const PROCESS_TOOLS: Record<string, string[]> = {
  assets: isFull ? ["bundlers", "runners", "next"] : ["bundlers", "runners"],
  backends: ["runners"],
  cli: ["publishing"],
  plugin: ["publishing"],
  root: ["bundlers"],
  unpack: ["bundlers"],
};

/** The older runtimes that they start. These are fetched first, so that no test waits for a download. */
const OLDER_RUNTIMES: Record<string, readonly (readonly [keyof typeof OLDEST, string])[]> = {
  assets: [["deno", OLDEST.deno]],
  backends: TOO_OLD,
  plugin: [["bun", OLDEST.bun], ["bun", "1.2.23"], ["bun", "1.4.0"]],
  realpath: [["bun", "1.2.23"]],
};

const missing = process.platform === "linux"
  ? SYSTEM_TOOLS.filter((tool) => !isInstalled(tool))
  : [];
if (missing.length > 0) {
  const message = `These system tools are missing: ${missing.join(", ")}`;
  if (process.env.REQUIRE_SYSTEM_TOOLS) throw new Error(message);
  console.log(`${message}. The tests that need them will be skipped.`);
}

await withTempDir((directory) => {
  const needing = (...tools: string[]) => (): void => installTools("suite", ...tools);

  function onDeno(name: string, ...flags: string[]): Lane {
    const command = (...more: string[]) => [DENO, "test", "--no-prompt", ...more, "--", directory];
    function run(): Promise<Counts> {
      // Loading the tests plants their trees, which most of Deno's runs may not do.
      if (!existsSync(`${directory}/sample`)) capture(command("--allow-all", "--filter=/^$/"));
      return runTests(command(...flags));
    }
    return [`deno:${name}`, run, needing("deno")];
  }

  let bundled: string | undefined;
  const onBundle = (...command: string[]): Promise<Counts> =>
    runTests([...command, bundled ??= bundleSuite(directory)]);
  const NODE_TEST = ["--test", "--test-reporter=spec"];

  function onOldest(name: string, runtime: keyof typeof OLDEST, ...args: string[]): Lane {
    const binary = (): string => runtimeAt(runtime, OLDEST[runtime]);
    function prepare(): void {
      installTools("suite");
      binary();
    }
    return [`oldest:${name}`, () => onBundle(binary(), ...args), prepare];
  }

  /** A lane whose tests start real programs, most of them from the npm package. */
  function ofPrograms(name: string, folder: string, tools: string[], module = ""): Lane {
    function prepare(): void {
      installTools("suite", "deno", "node", "node20", ...tools);
      const older = process.platform === "linux" ? OLDER_RUNTIMES[module] : undefined;
      for (const [runtime, version] of older ?? []) runtimeAt(runtime, version);
      // Packing rebuilds dist/, so no two lanes may do it.
      process.env.PACKED ??= process.env.TARBALL ?? pack(directory);
    }
    const files = TEST_FILES.filter((file) => file.includes(folder));
    return [
      name,
      () => runTests(["env", `TEST_WIDTH=${isFull ? "full" : "quick"}`, ...bunTest(files)]),
      prepare,
    ];
  }

  const modules = new Set(TEST_FILES.flatMap((file) => /(\w+)\/process\//.exec(file)?.[1] ?? []));
  const ofRealPrograms = [
    ofPrograms("packages", "/packages/", [
      "packages",
      "programs",
      "publishing",
      ...isFull ? ["generators"] : [],
    ]),
    ...[...modules].map((module) =>
      ofPrograms(`process:${module}`, `/${module}/process/`, PROCESS_TOOLS[module] ?? [], module)
    ),
    ofPrograms("package", "/package/", ["publishing", "runners"]),
  ];
  const units = TEST_FILES.filter((file) => file.includes("/unit/"));
  const quickSuites: Lane[] = [
    onDeno("read", "--allow-read"),
    ["node20", () => onBundle(NODE_20, ...NODE_TEST), needing("node20")],
    ["bun", () => runTests(bunTest(SUITE)), needing()],
    ["unit", () => runTests(bunTest(units)), needing()],
  ];
  const otherSuites: Lane[] = [
    onDeno("all", "--allow-all"),
    onOldest("deno", "deno", "test", "--no-config", "--no-check", "--allow-all"),
    ["node", () => onBundle(NODE, ...NODE_TEST), needing("node")],
    onOldest("bun", "bun", "test"),
    // Without the flag, this Node can throw as it decides whether to warn of memfs's `new Buffer`.
    onOldest("node22", "node", "--pending-deprecation", ...NODE_TEST),
    onDeno("read+ffi", "--allow-read", "--allow-ffi"),
  ];
  // The short lanes come last, so that the two cores end together.
  return runLanes([...ofRealPrograms, ...isFull ? otherSuites : quickSuites], 2);
});

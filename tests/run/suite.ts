/** Finds the test files. Those outside `process/`, `package/`, `packages/` and `unit/` are the suite, which every runtime runs. */

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BUN, bundle, ROOT } from "../../scripts/toolchain.ts";

export const TEST_FILES: string[] = readdirSync(join(ROOT, "tests"), { recursive: true })
  .map((name) => `./tests/${String(name).replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith("_test.ts"))
  .sort();

export const SUITE: string[] = TEST_FILES.filter((file) =>
  !/\/(process|packages?|unit)\//.test(file)
);

/** The command that runs these files, even those that bunfig.toml keeps from a bare `bun test`. */
export function bunTest(files: string[], bun: string = BUN): string[] {
  return [bun, "test", "--path-ignore-patterns=none", ...files];
}

/** Bundles the suite into one file, for a runtime that maps no names or strips no types. */
export function bundleSuite(directory: string): string {
  const entry = join(directory, "suite.ts");
  writeFileSync(
    entry,
    SUITE.map((file) => `import ${JSON.stringify(join(ROOT, file))};\n`).join(""),
  );
  bundle(join(ROOT, "tests", "backends", "worker.ts"), join(directory, "worker.mjs"));
  // The package is marked free of side effects, which declaring a test is not.
  return bundle(entry, join(directory, "suite_test.mjs"), "--ignore-dce-annotations");
}

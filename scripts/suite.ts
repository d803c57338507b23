/** Finds the test files. Those outside `process/` and `package/` are the suite, which every runtime runs. */

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "@std/path";
import { bundle, ROOT } from "./toolchain.ts";

export const TEST_FILES: string[] = readdirSync(join(ROOT, "tests"), { recursive: true })
  .map((name) => `./tests/${String(name).replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith("_test.ts"))
  .sort();

export const SUITE: string[] = TEST_FILES.filter((file) => !/\/(process|package)\//.test(file));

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

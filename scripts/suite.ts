/** Runs tests/suite on a set of runtimes. */

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "@std/path";
import { bundle, ROOT } from "./toolchain.ts";

export function testFiles(folder: string): string[] {
  return readdirSync(join(ROOT, "tests", folder))
    .filter((name) => name.endsWith("_test.ts"))
    .sort()
    .map((name) => `./tests/${folder}/${name}`);
}

/** Bundles the suite into one file, for Node, which maps no names and may strip no types. */
export function bundleSuite(directory: string): string {
  const entry = join(directory, "suite.ts");
  writeFileSync(
    entry,
    testFiles("suite").map((file) => `import ${JSON.stringify(join(ROOT, file))};\n`).join(""),
  );
  bundle(join(ROOT, "tests", "suite", "worker.ts"), join(directory, "worker.mjs"));
  // The package is marked free of side effects, which declaring a test is not.
  return bundle(entry, join(directory, "suite_test.mjs"), "--ignore-dce-annotations");
}

/** A named way to run some tests. */
export type Lane = [name: string, run: () => unknown];

/** Runs the lanes named on the command line, or all, and sets the exit status. */
export async function runLanes(lanes: Lane[]): Promise<void> {
  const wanted = process.argv.slice(2);
  const unknown = wanted.filter((name) => !lanes.some(([lane]) => lane === name));
  if (unknown.length > 0) {
    throw new Error(`No lane ${unknown}. There are: ${lanes.map(([name]) => name).join(", ")}`);
  }
  const results: string[] = [];
  for (const [name, run] of lanes) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    console.log(`\n=== ${name} ===`);
    try {
      await run();
      results.push(`ok      ${name}`);
    } catch (error) {
      console.error((error as Error).message);
      results.push(`FAILED  ${name}`);
      process.exitCode = 1;
    }
  }
  console.log(`\n${results.join("\n")}`);
}

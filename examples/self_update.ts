// A compiled program that installs the build named by its argument over itself,
// and restarts into it:
//
//   bun build --compile examples/self_update.ts --outfile app --define 'VERSION="1"'
//   bun build --compile examples/self_update.ts --outfile next --define 'VERSION="2"'
//   cp -r examples/assets . && ./app ./next

import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, renameSync } from "node:fs";
import { assetPath, isStandalone, selfExeInfo, selfExeLaunchPath, selfExePath } from "@whence/fs";

declare const VERSION: string;

// As a script, the executable is the runtime, which is not ours to replace.
if (!isStandalone()) throw new Error("Compile this example first");

function report(): void {
  const greeting = readFileSync(assetPath(import.meta, "assets", "greeting.txt"), "utf8").trim();
  console.log(`version ${VERSION} is ${selfExeInfo().state}: ${greeting}`);
}

report();
const update = process.argv[2];
if (update) {
  const binary = selfExePath();
  const restartPath = selfExeLaunchPath() ?? binary;
  // A rename is atomic, so no one ever starts half a binary.
  copyFileSync(update, `${binary}.new`);
  renameSync(`${binary}.new`, binary);
  report();
  process.exit(spawnSync(restartPath, { stdio: "inherit" }).status ?? 1);
}

// A compiled program that installs the build named by its argument over itself,
// and restarts into it:
//
//   bun build --compile examples/self_update.ts --outfile app --define 'VERSION="1"'
//   bun build --compile examples/self_update.ts --outfile next --define 'VERSION="2"'
//   cp -r examples/assets . && ./app ./next

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { assetPath, selfExeInfo, selfExeLaunchPath, selfExePath } from "@whence/fs";
import { replaceSelfExe } from "@whence/fs/update";

declare const VERSION: string;

function report(): void {
  const greeting = readFileSync(assetPath(import.meta, "assets", "greeting.txt"), "utf8").trim();
  console.log(`version ${VERSION} is ${selfExeInfo().state}: ${greeting}`);
}

report();
const update = process.argv[2];
if (update) {
  // Ask first: on Windows, the update gives the running file another name.
  const restartPath = selfExeLaunchPath() ?? selfExePath();
  replaceSelfExe(update);
  report();
  process.exit(spawnSync(restartPath, { stdio: "inherit" }).status ?? 1);
}

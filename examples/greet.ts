// Prints where it is, and the asset beside it: as a script, or compiled.

import { readFileSync } from "node:fs";
import { basename } from "@std/path";
import { appDirPath, assetPath, isStandalone, selfExePath } from "@whence/fs";

const asset = assetPath(import.meta, "assets", "greeting.txt");

console.log(`running:   ${selfExePath()} (${isStandalone() ? "standalone" : "a runtime"})`);
console.log(`directory: ${appDirPath(import.meta)}`);
console.log(`${basename(asset)}: ${readFileSync(asset, "utf8").trim()}`);

// Finds its asset and prints it: as a script, or compiled with the file embedded or beside it.

import { readFileSync } from "node:fs";
import { findAsset, isStandalone, selfExePath } from "@whence/fs";

const asset = findAsset(new URL("../assets/greeting.txt", import.meta.url));

console.log(`asset:   ${asset}`);
console.log(`says:    ${readFileSync(asset, "utf8").trim()}`);
console.log(`running: ${selfExePath()} (${isStandalone() ? "standalone" : "a runtime"})`);

// Runs a script of the project on the pinned Bun, which it installs if need be.

import { execFileSync, spawnSync } from "node:child_process";
import { resolve } from "node:path";

execFileSync(process.execPath, ["scripts/setup.mjs", "bun"], { stdio: "inherit" });
const bun = resolve("tools/bun/node_modules/bun/bin/bun.exe");
process.exit(spawnSync(bun, process.argv.slice(2), { stdio: "inherit" }).status ?? 1);

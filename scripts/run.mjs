// Runs a script of the project on the pinned Bun, after installing the tools.

import { execFileSync, spawnSync } from "node:child_process";
import { resolve } from "node:path";

execFileSync(process.execPath, ["scripts/setup.mjs", "tools"], { stdio: "inherit" });
const bun = resolve("tools/node_modules/bun/bin/bun.exe");
process.exit(spawnSync(bun, process.argv.slice(2), { stdio: "inherit" }).status ?? 1);

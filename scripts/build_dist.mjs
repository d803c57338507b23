// Builds dist/ with tsc, for `npm pack` and for an install from git. Releases
// are built by build_npm.ts.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { finishBuild } from "./finish_build.mjs";

rmSync("dist", { recursive: true, force: true });
for (
  const [outDir, module, type] of [["dist/esm", "es2022", "module"], [
    "dist/cjs",
    "commonjs",
    "commonjs",
  ]]
) {
  const args = [
    "node_modules/typescript/bin/tsc",
    "-p",
    "tsconfig.build.json",
    "--module",
    module,
    "--outDir",
    outDir,
  ];
  execFileSync(process.execPath, args, { stdio: ["ignore", 2, 2] });
  finishBuild(outDir, type);
}

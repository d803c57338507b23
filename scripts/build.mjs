// Builds dist/ with tsc, for `npm pack` and for an install from git. Releases are built by
// build_npm.ts.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { bundlePackage } from "./bundle_package.mjs";

const compiled = ".cache/compiled";
const tsc = ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", "--outDir", compiled];

rmSync(compiled, { recursive: true, force: true });
execFileSync(process.execPath, tsc, { stdio: ["ignore", 2, 2] });
await bundlePackage(compiled, "dist");
rmSync(compiled, { recursive: true });

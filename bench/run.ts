/** Prints every figure of docs/performance.md. `npm run bench -- bun` runs only that part. */

import { existsSync } from "node:fs";
import { cpus } from "node:os";
import { type Lane, runLanes } from "../tests/run/lanes.ts";
import {
  BUN,
  bundle,
  capture,
  DENO,
  NODE,
  NODE_20,
  ROOT,
  run,
  withTempDir,
} from "../scripts/toolchain.ts";
import { benchCommand } from "./command.ts";
import { benchFewest } from "./fewest.ts";
import { benchProject } from "./project.ts";
import { benchLoad } from "./load.ts";
import { benchPlugin } from "./plugin.ts";
import { plantTree } from "./tree.ts";
import { benchUnpack } from "./unpack.ts";

/** `AGAINST` names a git revision to compare with. */
function checkOut(path: string): string | undefined {
  const { AGAINST } = process.env;
  if (!AGAINST) return undefined;
  capture(["git", "clone", "--quiet", ROOT, path]);
  capture(["git", "checkout", "--quiet", AGAINST], { cwd: path });
  capture([NODE, "scripts/setup.mjs", "."], { cwd: path, timeout: 600_000 });
  return path;
}

await withTempDir((directory) => {
  console.log(`${cpus().length} × ${cpus()[0]?.model}, ${capture(["uname", "-srm"]).stdout}`);
  const modules = `${directory}/project/node_modules`;
  capture(["cc", "-O2", "-o", `${directory}/loop`, `${ROOT}/bench/loop.c`]);

  const checkout = checkOut(`${directory}/checkout`);
  const earlier = checkout ? [bundle(`${checkout}/mod.ts`, `${directory}/earlier.mjs`)] : [];

  const lane = (name: string, ...runtime: string[]): Lane => [name, () => {
    if (!existsSync(modules)) plantTree(modules, 100_000);
    // Node needs a bundle. The others run the source, as their users do.
    const script = (file: string): string =>
      name.startsWith("node")
        ? bundle(`${ROOT}/bench/${file}.ts`, `${directory}/${file}.mjs`)
        : `bench/${file}.ts`;
    run([...runtime, script("calls"), modules, `${directory}/loop`, ...earlier]);
    run([...runtime, script("root"), modules, ...earlier]);
    run([...runtime, script("write"), modules, ...earlier]);
    run([...runtime, script("growth"), modules]);
    if (name === "deno") run([DENO, "run", "--allow-read", script("sandboxed"), modules]);
  }];
  return runLanes([
    ["load", () => benchLoad(directory, checkout)],
    ["plugin", () => benchPlugin(directory, checkout)],
    ["unpack", () => benchUnpack(directory)],
    ["command", () => benchCommand(directory, checkout)],
    ["fewest", () => benchFewest(directory)],
    ["project", () => benchProject(directory)],
    lane("deno", DENO, "run", "--allow-all", "--v8-flags=--expose-gc"),
    lane("bun", BUN),
    lane("node20", NODE_20, "--expose-gc"),
    lane("node", NODE, "--expose-gc"),
  ]);
});

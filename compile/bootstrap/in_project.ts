/**
 * Runs first in each process and Worker of a whole project, from the cache. It undoes what
 * launcher.ts had to do, so that the program sees what it would from source.
 */

import { followMove } from "./runtime_link.ts";
import { OWN_FOLDER, PROJECT_FOLDER, SETTINGS_FILE, START_VARIABLE } from "./settings.ts";
import { type BunSpawner, wrapSpawn, wrapWorker } from "./wrap.ts";

const bun = (globalThis as unknown as { Bun: BunSpawner & { isMainThread: boolean } }).Bun;
const preload = bun.fileURLToPath(new URL(import.meta.url));
const tree = preload.replace(/([\\/][^\\/]*){2}$/, "");
const pathOf = (below: string): string =>
  tree + (process.platform === "win32" ? below.replaceAll("/", "\\") : below);

const start = process.env[START_VARIABLE];
if (start && bun.isMainThread) process.chdir(start);
delete process.env[START_VARIABLE];
delete process.env.BUN_BE_BUN;

const Module = process.getBuiltinModule("node:module");
const { directory, entry, mayStartThreads } = Module.createRequire(preload)(
  pathOf(`${OWN_FOLDER}/${SETTINGS_FILE}`),
);

// By default, Bun passes on the variables that this process started with. Its `fork` adds
// `BUN_BE_BUN` too, with which the child would skip the launcher, and so this file.
const firstEnv = { ...process.env };
wrapSpawn(bun, (options) => {
  const env: Record<string, unknown> = { ...options.env ?? firstEnv };
  if (options.cmd[0] === process.argv0) delete env.BUN_BE_BUN;
  return { ...options, env };
});

wrapWorker(globalThis, preload);
// This module takes 4 ms to load, so it is left alone if no file names it.
if (mayStartThreads) wrapWorker(process.getBuiltinModule("node:worker_threads"), preload);

// The launcher's flags come first, and end with its preloads.
const isOwnFlag = process.execArgv.map((flag) => flag.startsWith(`--preload=${tree}`));
process.execArgv = process.execArgv.slice(isOwnFlag.lastIndexOf(true) + 1);

let execPath = process.argv[0] = process.argv0;
Object.defineProperty(process, "execPath", {
  enumerable: true,
  configurable: true,
  get() {
    followMove(process.argv0);
    return execPath;
  },
  set: (path) => execPath = path,
});

Module.enableCompileCache?.(`${tree}/../compile-cache`);

// The library reads this, in backends/bun/program.ts.
Object.defineProperty(globalThis, Symbol.for("whence.project"), {
  value: { root: pathOf(PROJECT_FOLDER), project: pathOf(directory), entry: pathOf(entry) },
});

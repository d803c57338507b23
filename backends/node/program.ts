/** Node's program and process. Bun's process is built on this one. */

import { attempt, failedWith } from "../../internal/core/mod.ts";
import { howToEmbed } from "../embedded.ts";
import type { EmbeddedTree, ProcessInfo, ProgramInfo } from "../program.ts";
import { nodeFs } from "./fs.ts";

// The program, and what a single executable or pkg embeds.

const isStandalone = (): boolean =>
  "pkg" in process || process.getBuiltinModule("node:sea").isSea();

/** `useVfs` mounts its tree at `/dev/null/vfs/NAME`: https://nodejs.org/api/vfs.html#vfsvfsbase */
const VFS = /^(\/dev\/null|\\\\\.\\nul)[\\/]vfs[\\/][^\\/]+/i;
const PKG = /^([a-z]:)?[\\/]snapshot[\\/][^\\/]+/i;

function treeFor(path: string): EmbeddedTree | undefined {
  const { pkg } = process as { pkg?: { entrypoint?: string } };
  const top = (pkg ? PKG : VFS).exec(path)?.[0];
  if (top && isStandalone()) {
    // A path that has climbed out of the tree starts with a directory that does not exist. Callers
    // need only its position relative to the root, so any sibling of that directory serves as the
    // root.
    const root = nodeFs().existsSync(top)
      ? top
      : PKG.exec(pkg?.entrypoint ?? path)?.[0] ?? `${top}-root`;
    return { root, entry: pkg?.entrypoint, kind: "virtual", howToEmbed };
  }
  // Without `useVfs`, the one module has the executable's own name.
  return path === process.execPath && isStandalone()
    ? { root: path, kind: "extracted", howToEmbed }
    : undefined;
}

export function nodeProgram(): ProgramInfo {
  // With `useSnapshot`, this runs while the executable is built, and its modules keep the names they had then.
  const isBuilding = process.execArgv.some((flag) =>
    /^--(build-sea|experimental-sea-config)/.test(flag)
  );
  const source = isBuilding &&
    process.getBuiltinModule("node:path").resolve(process.argv[1]!, "..");
  return {
    isStandalone,
    entry,
    treeFor: (path) =>
      source && isStandalone() ? { root: source, kind: "absent", howToEmbed } : treeFor(path),
  };
}

/** Undocumented: https://github.com/nodejs/node/blob/v26.10.0/lib/internal/modules/cjs/loader.js */
interface NodeResolver {
  _pathCache?: Record<string, string>;
  _resolveFilename(request: string): string;
}

function hasFlag(flag: RegExp): boolean {
  return flag.test(` ${process.execArgv.join(" ")} ${process.env.NODE_OPTIONS} `);
}

/**
 * Node documents no record of an ES module entry but `process.argv`, which
 * anyone may edit. So that is believed only if it is also the first thing that
 * Node's resolver looked for, preloads aside. The resolver says which file it found.
 */
function entry(): ReturnType<ProgramInfo["entry"]> {
  if (!process.getBuiltinModule("node:worker_threads").isMainThread) return "worker";
  if (process.mainModule?.filename) return { script: process.mainModule.filename };
  const [runtime, argument = "-"] = process.argv;
  if (runtime !== process.execPath) return "edited";
  if (hasFlag(/ (-e|-pe?|--eval|--print)[= ]/)) return "no-file";
  if (hasFlag(/ --(entry-url|test) /)) return "unrecorded";
  if (argument === "-") return "no-file";

  const resolver = process.getBuiltinModule("node:module") as unknown as NodeResolver;
  const cache = resolver._pathCache ?? {};
  const key = `${argument}\0`;
  const preloads = hasFlag(/ (-r|--require)[= ]/);
  // Yarn's Plug'n'Play replaces the resolver, and leaves the cache empty.
  const script = process.versions.pnp
    ? attempt(() => resolver._resolveFilename(argument))
    : (preloads || Object.keys(cache)[0] === key) && cache[key];
  return typeof script === "string" ? { script } : "edited";
}

// This process.

export function nodeProcess(): ProcessInfo {
  return {
    pid: () => process.pid,
    hasEnded: (pid) => failedWith(attempt(() => process.kill(pid, 0)), "ESRCH"),
    // Test tools replace the global `performance`, so this takes the module's.
    startTime: () => process.getBuiltinModule("node:perf_hooks").performance.timeOrigin,
    execPath: () => ({ path: process.execPath, isCurrent: false }),
    argv0: () => process.argv0,
    env: (variable) => process.env[variable],
    signature() {
      const { node_shared } = process.config.variables as { node_shared?: boolean };
      return node_shared ? "libnode" : process.versions.v8;
    },
  };
}

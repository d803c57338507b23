/** What Node knows of the process. */

import { attempt, isFailure, PLATFORM } from "../../core/mod.ts";
import type { Host, Program, Self } from "../host.ts";
import { nodeBackend } from "./backend.ts";
import { nodeFfi } from "./ffi.ts";
import { nodeFiles, nodeFs } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

export const nodeSelf: Self = {
  pid: () => process.pid,
  // Test tools replace the global `performance`.
  startTime: () => process.getBuiltinModule("node:perf_hooks").performance.timeOrigin,
  execPath: () => process.execPath,
  argv0: () => process.argv0,
  env: (variable) => process.env[variable],
  signature() {
    const { node_shared } = process.config.variables as { node_shared?: boolean };
    return node_shared ? "libnode" : process.versions.v8;
  },
  openFile(path, write) {
    const file = nodeFiles.open(path, write ? PLATFORM.O_RDONLY + 1 : 0);
    return isFailure(file) ? file : {
      read: (buffer, position) => nodeFs().readSync(file.fd, buffer, 0, buffer.length, position),
      close: file.close,
    };
  },
  details: (path) => nodeFiles.withFs((fs, spell) => fs.lstatSync(spell(path))),
};

/** Undocumented: https://github.com/nodejs/node/blob/v26.10.0/lib/internal/modules/cjs/loader.js */
interface Resolver {
  _pathCache?: Record<string, string>;
  _resolveFilename(request: string): string;
}

/**
 * Node documents no record of an ES module entry but `process.argv`, which
 * anyone may edit. So that is believed only if it is also the first thing that
 * Node's resolver looked for, preloads aside. The resolver says which file it found.
 */
function entry(): ReturnType<Program["entry"]> {
  if (!process.getBuiltinModule("node:worker_threads").isMainThread) return "worker";
  if (process.mainModule?.filename) return { script: process.mainModule.filename };
  const [runtime, argument = "-"] = process.argv;
  if (runtime !== process.execPath) return "edited";
  const evaluates = process.execArgv.some((flag) => /^(-e|-pe?|--eval|--print)(=|$)/.test(flag));
  if (evaluates || argument === "-") return "no-file";

  const resolver = process.getBuiltinModule("node:module") as unknown as Resolver;
  const [cache, key] = [resolver._pathCache ?? {}, `${argument}\0`];
  const preloads = /(^| )(-r|--require)\b/.test(
    [...process.execArgv, process.env.NODE_OPTIONS].join(" "),
  );
  // Yarn's Plug'n'Play replaces the resolver, and leaves the cache empty.
  const script = process.versions.pnp
    ? attempt(() => resolver._resolveFilename(argument))
    : (preloads || Object.keys(cache)[0] === key) && cache[key];
  return typeof script === "string" ? { script } : "edited";
}

export const nodeHost: Host = {
  name: "node",
  backend: nodeBackend,
  loadFfi: nodeFfi,
  sandbox: nodeSandbox,
  files: nodeFiles,
  self: nodeSelf,
  program: {
    isStandalone: () => "pkg" in process || process.getBuiltinModule("node:sea").isSea(),
    // A single executable gives its one module its own name.
    isEmbedded: (path) =>
      path === process.execPath || "pkg" in process && /^([a-z]:)?[\\/]snapshot[\\/]/i.test(path),
    entry,
  },
};

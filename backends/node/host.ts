/** What Node knows of the process. */

import { attempt, type Failure, isFailure } from "../../core/mod.ts";
import type { Entry, Host, OpenFile } from "../host.ts";
import { nodeBackend, nodeFailure, nodeFs, nodePath, openByPath } from "./backend.ts";
import { nodeFfi } from "./ffi.ts";
import { nodeSandbox } from "./sandbox.ts";

export function nodeErrnoName(errno: number): string | undefined {
  const numbers = process.getBuiltinModule("node:os").constants.errno;
  return Object.entries(numbers).find(([, number]) => number === errno)?.[0];
}

function openFile(path: string, write: boolean): OpenFile | Failure {
  const { constants, readSync } = nodeFs();
  const file = openByPath(path, write ? constants.O_WRONLY : constants.O_RDONLY);
  if (isFailure(file)) return file;
  return {
    read: (buffer, position) => readSync(file.fd, buffer, 0, buffer.length, position),
    close: file.close,
  };
}

/**
 * Node keeps no record of an ES module entry but `process.argv`, which anyone
 * may edit, and its resolver's cache. The entry is the first thing in that
 * cache, after any preloads, and the cache says which file it was at the start.
 */
function entry(): Entry {
  // Loading node:worker_threads to ask would take longer than all else here.
  if ("disabled" in process.abort) return "worker";
  if (process.mainModule?.filename) return { script: process.mainModule.filename };
  const [runtime, argument = "-"] = process.argv;
  if (runtime !== process.execPath) return "edited";
  if ("_eval" in process || argument === "-") return "no-file";

  const resolver = process.getBuiltinModule("node:module");
  const cache = (resolver as { _pathCache?: Record<string, string> })._pathCache ?? {};
  const key = `${argument}\0`;
  const preloads = (process as { _preload_modules?: string[] })._preload_modules ?? [];
  const isEntry = preloads.length > 0 || Object.keys(cache)[0] === key;
  // Yarn's Plug'n'Play replaces the resolver, and leaves the cache empty.
  const script = process.versions.pnp
    ? attempt(() => resolver.createRequire(argument).resolve(argument))
    : isEntry && cache[key];
  return typeof script === "string" ? { script } : "edited";
}

export const nodeHost: Host = {
  name: "node",
  backend: nodeBackend,
  ...nodeSandbox,
  loadFfi: nodeFfi,
  ffiWarns: true,
  readsBeforeFfi: Infinity,
  errnoName: nodeErrnoName,
  nodeFs,
  openDescriptor: (path, flags = 0) => openByPath(path, nodeFs().constants.O_RDONLY | flags),
  openFile,
  details: (path) => attempt(() => nodeFs().lstatSync(nodePath(path)), nodeFailure),
  pid: () => process.pid,
  // Test tools replace the global `performance`.
  startTime: () => process.getBuiltinModule("node:perf_hooks").performance.timeOrigin,
  execPath: () => process.execPath,
  execPathIsLive: false,
  argv0: () => process.argv0,
  env: (variable) => process.env[variable],
  signature() {
    const { node_shared } = process.config.variables as { node_shared?: boolean };
    return node_shared ? "libnode" : process.versions.v8;
  },
  isStandalone: () => process.getBuiltinModule("node:sea").isSea(),
  // A single executable gives its one module its own name.
  isEmbedded: (path) => path === process.execPath,
  hasMark: (property) => property in process,
  entry,
};

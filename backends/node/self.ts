/** What Node knows of the process. */

import { attempt, isFailure } from "../../core/mod.ts";
import type { Self } from "../self.ts";
import { nodeFiles, nodeFs } from "./fs.ts";

/** Undocumented: https://github.com/nodejs/node/blob/v26.10.0/lib/internal/modules/cjs/loader.js */
interface Resolver {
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
function entry(): ReturnType<Self["entry"]> {
  if (!process.getBuiltinModule("node:worker_threads").isMainThread) return "worker";
  if (process.mainModule?.filename) return { script: process.mainModule.filename };
  const [runtime, argument = "-"] = process.argv;
  if (runtime !== process.execPath) return "edited";
  if (hasFlag(/ (-e|-pe?|--eval|--print)[= ]/)) return "no-file";
  if (hasFlag(/ --(entry-url|test) /)) return "unrecorded";
  if (argument === "-") return "no-file";

  const resolver = process.getBuiltinModule("node:module") as unknown as Resolver;
  const cache = resolver._pathCache ?? {};
  const key = `${argument}\0`;
  const preloads = hasFlag(/ (-r|--require)[= ]/);
  // Yarn's Plug'n'Play replaces the resolver, and leaves the cache empty.
  const script = process.versions.pnp
    ? attempt(() => resolver._resolveFilename(argument))
    : (preloads || Object.keys(cache)[0] === key) && cache[key];
  return typeof script === "string" ? { script } : "edited";
}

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
    const file = nodeFiles.open(path, 0, write ? nodeFs().constants.O_WRONLY : 0);
    return isFailure(file) ? file : {
      read: (buffer, position) => nodeFs().readSync(file.fd, buffer, 0, buffer.length, position),
      close: file.close,
    };
  },
  details: (path) => nodeFiles.withFs((fs, spell) => fs.lstatSync(spell(path))),
  entry,
};

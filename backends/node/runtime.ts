/** Node as a `Runtime`. Bun's is built on some of these parts. */

import { attempt, isFailure, WINDOWS } from "../../core/mod.ts";
import type { Io, Program, Runtime, Self, Tree } from "../runtime.ts";
import { nodeBackend } from "./backend.ts";
import { nodeFfi } from "./ffi.ts";
import { nodeFailure, nodeFiles, nodeFs, nodePath, unclearedBytes } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

export function nodeRuntime(): Runtime {
  return {
    name: "node",
    backend: nodeBackend,
    loadFfi: nodeFfi,
    warnsOfFfi: true,
    sandbox: nodeSandbox,
    files: nodeFiles,
    io: nodeIo(),
    program: nodeProgram(),
    self: nodeSelf(),
  };
}

// The program, and what a single executable or pkg embeds.

const isStandalone = (): boolean =>
  "pkg" in process || process.getBuiltinModule("node:sea").isSea();

/** `useVfs` mounts its tree at `/dev/null/vfs/NAME`: https://nodejs.org/api/vfs.html#vfsvfsbase */
const VFS = /^(\/dev\/null|\\\\\.\\nul)[\\/][^\\/]+[\\/][^\\/]+/i;
const PKG = /^([a-z]:)?[\\/]snapshot[\\/][^\\/]+/i;

function treeFor(path: string): Tree | undefined {
  const { pkg } = process as { pkg?: { entrypoint?: string } };
  const top = (pkg ? PKG : VFS).exec(path)?.[0];
  if (top && isStandalone()) {
    // A path that has climbed out of the tree is under a name that does not exist.
    // Only the way from the root matters then, so any sibling can stand for it.
    const root = nodeFs().existsSync(top)
      ? top
      : PKG.exec(pkg?.entrypoint ?? path)?.[0] ?? `${top}-root`;
    return { root, entry: pkg?.entrypoint, kind: "virtual" };
  }
  // Without `useVfs`, the one module has the executable's own name.
  return path === process.execPath && isStandalone()
    ? { root: path, kind: "extracted" }
    : undefined;
}

function nodeProgram(): Program {
  // With `useSnapshot`, this runs while the executable is built, and its modules keep the names they had then.
  const isBuilding = process.execArgv.some((flag) =>
    /^--(build-sea|experimental-sea-config)/.test(flag)
  );
  const source = isBuilding &&
    process.getBuiltinModule("node:path").resolve(process.argv[1]!, "..");
  return {
    isStandalone,
    treeFor: (path) => source && isStandalone() ? { root: source, kind: "absent" } : treeFor(path),
  };
}

// This process.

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

export function nodeSelf(): Self {
  return {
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
}

// Reading and changing files.

export function nodeIo(): Io {
  return {
    unclearedBytes,
    failureOf: nodeFailure,
    hasBeenRead: (stream) =>
      process.getBuiltinModule("node:stream").Readable.isDisturbed(stream as never),
    toReadSafely() {
      const hasFfi = process.allowedNodeEnvironmentFlags.has("--allow-ffi");
      if (!hasFfi) return "use Node 26.9 or later, for its FFI";
      return nodeSandbox.mayUseFfi() ? undefined : "add --allow-ffi";
    },
    toWriteSafely: () => process.permission ? "run without --permission" : "mount /proc",
    atExit(cleanUp) {
      process.on("exit", cleanUp);
      return () => process.off("exit", cleanUp);
    },
    disablesFsync: () => !!process.permission,
    // `access` goes by the real user, and on Windows overlooks the ACL.
    isWritable: (path) =>
      !WINDOWS && process.getuid!() === process.geteuid!() &&
      !isFailure(nodeFiles.withFs((fs) => fs.accessSync(nodePath(path), fs.constants.W_OK))),
  };
}

/** Deno as a `Runtime`. */

import {
  attempt,
  attemptAsync,
  type Failure,
  isFailure,
  LINUX,
  needsFlag,
  unsupported,
  WINDOWS,
} from "../../core/mod.ts";
import { fileUrlToBytes, join, namesOf, ownedText, parentOf } from "../../path/mod.ts";
import type { Details } from "../backend.ts";
import { unclearedBytes } from "../node/fs.ts";
import type { Io, OpenFile, Runtime, Self, Tree } from "../runtime.ts";
import type { DenoFileInfo } from "./api.ts";
import { denoBackend } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { denoCall, denoExecPath, denoFailure, denoFiles, denoNodeFs, NOT_UNICODE } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

export function denoRuntime(): Runtime {
  return {
    name: "deno",
    backend: denoBackend,
    loadFfi: denoFfi,
    sandbox: denoSandbox,
    files: denoFiles,
    io: denoIo(),
    program: { isStandalone, treeFor },
    self: denoSelf(),
  };
}

// The program, and what `deno compile` embeds.

/**
 * Undocumented: a Worker has no `mainModule`, and its `location` is its own module.
 * https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js
 */
const inWorker = (): boolean => deno.mainModule === undefined;
const firstModule = (): URL =>
  new URL(
    deno.mainModule ?? (globalThis as { location?: { href: string } }).location?.href ??
      "about:blank",
  );

/** Describes a path on the library's own account. A compiled program may always read its own tree. */
function statQuietly(path: string): DenoFileInfo | Failure {
  return denoSandbox.refusal(path) ?? denoCall(deno.statSync, path);
}

/**
 * Undocumented: `deno compile` puts its files under `deno-compile-NAME`, a directory that is on no
 * device. With `--self-extracting`, it is one on disk that is named by a hash, and holds `.done`.
 * https://github.com/denoland/deno/blob/v2.9.5/cli/rt/binary.rs
 */
function treeAround(path: string): Tree | undefined {
  for (let root = path; root !== parentOf(root); root = parentOf(root)) {
    const name = namesOf(root).pop()!;
    if (name.startsWith("deno-compile-")) {
      const info = statQuietly(root);
      if (!isFailure(info) && info.dev === 0) return { root, kind: "virtual" };
    } else if (/^[\da-f]{16}$/.test(name) && !isFailure(statQuietly(join(root, ".done")))) {
      return { root, kind: "extracted" };
    }
  }
}

let ownTree: Tree | undefined;

function treeFor(path: string): Tree | Failure | undefined {
  const module = isStandalone() && firstModule();
  if (!module || module.protocol.startsWith("http")) return undefined;
  // An `npm:` module does not say where the tree is, but a path in the tree does.
  if (module.protocol !== "file:") return treeAround(path);
  const file = ownedText(fileUrlToBytes(module, WINDOWS));
  if (isFailure(file)) return file;
  ownTree ??= treeAround(file);
  return ownTree
    ? { ...ownTree, entry: inWorker() ? undefined : file }
    : unsupported("Deno does not show which of this compiled program's files are embedded");
}

function isStandalone(): boolean {
  if (deno.build.standalone !== undefined) return deno.build.standalone;
  // Deno 2.2 does not say, but it names the directory of the main module after the binary.
  const name = /\/deno-compile-([^/]+)\//.exec(firstModule().href)?.[1];
  const exe = name && denoExecPath();
  return !!exe && (isFailure(exe) || namesOf(exe).pop() === decodeURIComponent(name!));
}

// This process.

function openFile(path: string, write: boolean): OpenFile | Failure {
  const file = denoCall((name) => deno.openSync(name, write ? { write } : undefined), path);
  if (isFailure(file)) return file;
  return {
    read(buffer, position) {
      file.seekSync(position, 0);
      return file.readSync(buffer) ?? 0;
    },
    close: () => file.close(),
  };
}

function details(path: string): Details | Failure {
  const info = denoCall(deno.lstatSync, path);
  if (isFailure(info)) return info;
  const mtimeMs = Number(info.mtime);
  // Deno rounds ctime down to the second. If the file was written or made within that second,
  // that is taken for the change. Otherwise the latest possible time is.
  const second = Number(info.ctime ?? Infinity);
  const written = Math.max(mtimeMs, Number(info.birthtime));
  const ctimeMs = written >= second ? Math.min(written, second + 1000) : second + 1000;
  // Older versions give no mode on Windows.
  const mode = info.mode ?? (info.isDirectory ? 0o40000 : info.isSymlink ? 0o120000 : 0o100000);
  return { mode, mtimeMs, ctimeMs };
}

function denoSelf(): Self {
  return {
    pid: () => deno.pid,
    // In a Worker, this would be the Worker's start.
    startTime: () => inWorker() ? undefined : performance.timeOrigin,
    execPath: denoExecPath,
    execPathIsLive: true,
    argv0: () => denoNodeFs() && process.argv0,
    env(variable) {
      const { state } = deno.permissions.querySync({ name: "env", variable });
      return state === "granted" ? deno.env.get(variable) : undefined;
    },
    signature: () => deno.version.v8,
    openFile,
    details,
    roundsTimes: true,
    entry: () => inWorker() ? "worker" : { script: firstModule() },
  };
}

// Reading and changing files.

/**
 * Deno has no `unload` after an uncaught error. It tells of a rejection only once no handler has
 * taken it, and of any other error to each listener in turn, of which this is usually the last.
 */
function atExit(cleanUp: () => void): () => void {
  function onError(event: { defaultPrevented: boolean }): void {
    if (!event.defaultPrevented) cleanUp();
  }
  function onUncaught(_error: Error, origin: string): void {
    const isHandled = process.listenerCount("uncaughtException") > 0;
    if (origin === "unhandledRejection" && !isHandled) cleanUp();
  }
  const events = globalThis as unknown as EventTarget;
  events.addEventListener("unload", cleanUp);
  events.addEventListener("error", onError);
  process.on("uncaughtExceptionMonitor", onUncaught);
  return () => {
    events.removeEventListener("unload", cleanUp);
    events.removeEventListener("error", onError);
    process.off("uncaughtExceptionMonitor", onUncaught);
  };
}

const LATER_DENO = "use Deno 2.7.12 or later";

function denoIo(): Io {
  return {
    failureOf: denoFailure,
    unclearedBytes,
    tracksDescriptors: true,
    // A `Response` refuses such a stream. Deno's `isDisturbed` knows only Node's streams.
    hasBeenRead: (stream) => isFailure(attempt(() => new Response(stream as never))),
    toReadSafely() {
      if (!denoSandbox.mayUseFfi()) return "add --allow-ffi";
      return denoFiles.whyNoDescriptors && LATER_DENO;
    },
    toWriteSafely() {
      if (denoFiles.whyNoDescriptors) return `${LATER_DENO}, with --allow-all`;
      return denoSandbox.allowsEverything() ? "mount /proc" : "add --allow-all";
    },
    atExit,
    // The usual advice, to pass `--allow-ffi`, would not help.
    explain: (failure) =>
      failure.reason === NOT_UNICODE.reason && !WINDOWS
        ? unsupported(
          "Deno cannot change a name that is not UTF-8, with any flag; Node and Bun can",
        )
        : failure,
    // `Deno.symlink` overlooks `--deny-write`.
    linkRefusal(path) {
      const { state } = deno.permissions.querySync({ name: "write", path });
      return state === "denied"
        ? needsFlag("--allow-write, and no --deny-write for the path")
        : undefined;
    },
    // Deno's `fs.write` blocks, and only then calls back.
    openSink(path) {
      const file = denoCall((name) => deno.openSync(name, { write: true }), path);
      if (isFailure(file)) return file;
      return {
        write: (bytes) => attemptAsync(() => file.write(bytes), denoFailure),
        close: () => file.close(),
      };
    },
    // Unlike Node and Bun, Deno does not ignore the signal that comes with the limit.
    fatalSize() {
      if (!LINUX || !denoSandbox.allowsAllReads()) return undefined;
      const limits = denoFiles.withFs((fs) => fs.readFileSync("/proc/self/limits", "utf8"));
      const limit = isFailure(limits) ? undefined : /^Max file size +(\d+)/m.exec(limits)?.[1];
      return limit === undefined ? undefined : Number(limit);
    },
  };
}

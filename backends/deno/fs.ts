/** Calling Deno's file API, and its `node:fs`, without a panic or a replaced byte. */

import {
  AT_FDCWD,
  attempt,
  type Failure,
  failureOf,
  isExhausted,
  isFailure,
  LINUX,
  needsFfi,
  needsFlag,
  NOT_LINK,
  OS,
  unsupported,
  WINDOWS,
} from "../../internal/core/mod.ts";
import { isWellFormed } from "../../internal/path/mod.ts";
import type { Host } from "../backend.ts";
import { named, nodeFiles, nodeFs, openWithNodeFs } from "../node/fs.ts";
import type { Files, NodeFs, OpenFile } from "../runtime.ts";
import type { FileDetails } from "../stat.ts";
import { deno, denoIsAtLeast, denoSandbox } from "./sandbox.ts";

export const NOT_UNICODE: Failure & { isNotUnicode: true; needsFfi: true } = {
  code: "ENOTSUP",
  needsFfi: true,
  reason: WINDOWS
    ? "Deno cannot handle a name that is not valid Unicode; Node can"
    : "Deno reads a name that is not UTF-8 only through FFI; run again with --allow-ffi",
  isNotUnicode: true,
};

export function isNotUnicode(failure: unknown): boolean {
  return "isNotUnicode" in Object(failure);
}

export function denoFailure(thrown: unknown): Failure {
  if (isNotUnicode(thrown)) return NOT_UNICODE;
  const { name, message } = thrown as Error;
  if (name === "NotCapable") {
    if (message.includes("unscoped")) {
      return needsFlag("--allow-read and --allow-write, for all paths", thrown);
    }
    return needsFlag(/--allow-\w+(?= flag$)/.exec(message)?.[0] ?? "--allow-read", thrown);
  }
  if (name === "InvalidData") return { ...NOT_UNICODE, cause: thrown };
  // On Windows, Deno takes any reparse point for a link, and then cannot read most of them.
  // A file that `deno compile` has embedded is "not a symlink", with no code.
  if (/^Unsupported reparse point|os error 439[0-4]\)|^not a symlink/.test(message)) {
    return { ...NOT_LINK, cause: thrown };
  }
  const errno = /\(os error (\d+)\)/.exec(message)?.[1] ?? -Object(thrown).errno;
  return named(failureOf(thrown), Number(errno), denoFiles.errnoName);
}

/** Refuses a path with a lone surrogate, which Deno would replace. */
function toFsPath(path: string): string {
  if (!isWellFormed(path)) throw NOT_UNICODE;
  return path;
}

export function denoCall<T>(call: (path: string) => T, path: string): T | Failure {
  return attempt(() => call(toFsPath(path)), denoFailure);
}

/**
 * Deno's path for its own binary. Without /proc it panics in the attempt, and it may
 * not be allowed to look for /proc. Undocumented: it reads its memory use from there,
 * with no permission, and reports zero if it cannot.
 * https://github.com/denoland/deno/blob/v2.9.5/ext/os/lib.rs
 */
export function denoExecPath(): string | Failure {
  // Reading the memory use takes a free descriptor, which `lstat` does not.
  const isSafe = !LINUX || deno.memoryUsage().rss > 0 ||
    denoSandbox.allowsAllReads() && !isFailure(denoCall(deno.lstatSync, "/proc/self/exe"));
  if (isSafe) return attempt(deno.execPath, denoFailure);
  if (denoSandbox.refusal("/dev/null")) {
    return needsFlag("--allow-all, as /proc is not mounted or no descriptor is free");
  }
  const probe = attempt(() => deno.openSync("/dev/null").close(), denoFailure);
  return isExhausted(probe) ? probe : needsFlag("--allow-all, as /proc is not mounted");
}

let fs: NodeFs | undefined;

/** Loads `node:fs` and `process`, if that is safe: Deno begins by asking for its own path. */
export function denoNodeFs(): NodeFs | undefined {
  return fs ??= isFailure(denoExecPath()) ? undefined : nodeFs();
}

/** Deno keeps the descriptor of such a file to itself. */
function openWithDeno(path: string, write: boolean): OpenFile | Failure {
  const file = denoCall((name) => deno.openSync(name, write ? { write } : undefined), path);
  if (isFailure(file)) return file;
  return {
    fd: -1,
    read(buffer, position) {
      file.seekSync(position, 0);
      return file.readSync(buffer) ?? 0;
    },
    close: () => file.close(),
  };
}

function roundedDetails(path: string): FileDetails | Failure {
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

export const DENO_HOST: Host = {
  os: OS,
  runtime: "deno",
  whyNoDescriptors: deno && !/* @__PURE__ */ denoIsAtLeast(2, 7, 12)
    ? /* @__PURE__ */ unsupported("node:fs has real descriptors only from Deno 2.7.12")
    : undefined,
};

export const denoFiles: Files = {
  withFs: (call) =>
    denoNodeFs()
      ? attempt(() => call(fs!, toFsPath), denoFailure)
      : needsFfi("Deno cannot load node:fs here; run again with --allow-ffi"),
  open(path, how) {
    if (typeof how === "string") return openWithDeno(path, how === "write");
    // Before it had real descriptors, Deno read the flags by another system's numbers.
    return openWithNodeFs(denoFiles, path, DENO_HOST.whyNoDescriptors ? { ...how, flags: 0 } : how);
  },
  details: (path, libc) => libc()?.statx(AT_FDCWD, path) ?? roundedDetails(path),
  failureOf: denoFailure,
  errnoName: (errno) => denoNodeFs() && nodeFiles.errnoName(errno),
};

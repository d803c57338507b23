/**
 * The `deno` backend: Deno's own API, which needs `--allow-read` alone.
 *
 * Without `--allow-all`, Deno tidies a path as text before the system call: it
 * drops `name/..` and a trailing slash. Such paths take a longer way here.
 */

import {
  AT_FDCWD,
  attempt,
  type Eventually,
  type Failure,
  failureOf,
  isExhausted,
  isFailure,
  LINUX,
  needsFlag,
  NO_SHORTCUT,
  NOT_DIR,
  NOT_FOUND,
  NOT_LINK,
  runSync,
  type Task,
  unsupported,
  wait,
  WINDOWS,
} from "../../core/mod.ts";
import {
  climbsFromName,
  isAbsolute,
  isWellFormed,
  join,
  namesDirectory,
  textOf,
  withoutWindowsPrefix,
} from "../../path/mod.ts";
import type { Stat, SystemBackend } from "../backend.ts";
import type { NodeFs } from "../node/backend.ts";
import { NO_DESCRIPTOR_PATH, throughProc } from "../proc_fd.ts";
import { withoutDots } from "../sandbox.ts";
import type { DenoFileInfo } from "./api.ts";
import { deno, denoSandbox } from "./sandbox.ts";

export const NOT_UNICODE: Failure = /* @__PURE__ */ unsupported(
  WINDOWS
    ? "Deno cannot handle a name that is not valid Unicode; Node can"
    : "Deno handles a name that is not UTF-8 only through FFI; run again with --allow-ffi",
);

export function denoFailure(thrown: unknown): Failure {
  const { name, message } = thrown as Error;
  if (name === "NotCapable") {
    return needsFlag(/--allow-\w+(?= flag$)/.exec(message)?.[0] ?? "--allow-read", thrown);
  }
  if (name === "InvalidData") return { ...NOT_UNICODE, cause: thrown };
  // On Windows, Deno takes any reparse point for a link, and then cannot read most of them.
  if (/^Unsupported reparse point|os error 439[0-4]\)/.test(message)) {
    return { ...NOT_LINK, cause: thrown };
  }
  return failureOf(thrown);
}

/** Calls a Deno function on a path, in which it would replace a lone surrogate. */
export function denoCall<T>(call: (path: string) => T, path: string): T | Failure {
  return isWellFormed(path) ? attempt(() => call(path), denoFailure) : NOT_UNICODE;
}

/** The calls that reading and resolving make, blocking or not. */
export interface DenoCalls {
  readLink(path: string): Eventually<string | Failure>;
  realPath(path: string): Eventually<string | Failure>;
  lstat(path: string): Eventually<DenoFileInfo | Failure>;
  stat(path: string): Eventually<DenoFileInfo | Failure>;
}

/**
 * Why Deno cannot name its own binary, if it cannot. Without /proc it panics in
 * the attempt, and it may not be allowed to look for /proc. But it reads its
 * memory use from there, with no permission, and reports zero if it cannot.
 */
export function whyNoExecPath(): Failure | undefined {
  if (!LINUX || deno.memoryUsage().rss > 0) return undefined;
  // That also takes a descriptor, which finding the binary does not.
  if (denoSandbox.isUnrestricted() && !isFailure(denoCall(deno.lstatSync, "/proc/self/exe"))) {
    return undefined;
  }
  if (denoSandbox.refusal("/dev/null")) {
    return needsFlag("--allow-all, as /proc is not mounted or no descriptor is free");
  }
  const probe = attempt(() => deno.openSync("/dev/null").close(), denoFailure);
  return isExhausted(probe) ? probe : needsFlag("--allow-all, as /proc is not mounted");
}

let fs: NodeFs | undefined;

/** Loads `node:fs` and `process`, if that is safe. Deno starts by naming the binary. */
export function denoNodeFs(): NodeFs | undefined {
  return fs ??= !whyNoExecPath() && !isFailure(attempt(deno.execPath))
    ? process.getBuiltinModule("node:fs")
    : undefined;
}

/** Whether Deno would alter `path`, or macOS take a file in it for a directory. */
function isMisread(path: string): boolean {
  return !WINDOWS && (namesDirectory(path) || climbsFromName(path)) &&
    !(LINUX && denoSandbox.isUnrestricted());
}

function workingDirectory(): string | Failure {
  return attempt(deno.cwd, denoFailure);
}

/** Resolves a directory, failing where the kernel could not step into it. */
function* enter(calls: DenoCalls, directory: string): Task<string | Failure> {
  const refused = denoSandbox.refusal(directory);
  if (refused) return refused;
  // Looking up any name inside shows both a file and a lack of search permission.
  const inside = join(directory, "_");
  const probe = denoSandbox.refusal(inside) ? undefined : yield* wait(calls.lstat(inside));
  if (isFailure(probe) && probe.code !== "ENOENT") return probe;
  return yield* wait(calls.realPath(directory));
}

function* readMisreadLink(calls: DenoCalls, path: string): Task<string | Failure> {
  const start = isAbsolute(path) ? "/" : workingDirectory();
  if (isFailure(start)) return start;
  const exact = yield* withoutDots(start, path, (name) => enter(calls, name));
  if (isFailure(exact)) return exact;
  // After a `..` this is no longer the path that the caller gave: no prompt.
  const refused = climbsFromName(path) ? denoSandbox.refusal(exact) : undefined;
  if (refused) return refused;
  if (!namesDirectory(path)) return yield* wait(calls.readLink(exact));
  const info = yield* wait(calls.stat(exact));
  return isFailure(info) ? info : info.isDirectory ? NOT_LINK : NOT_DIR;
}

export function* readLinkWith(
  calls: DenoCalls,
  path: string,
  probing: boolean,
): Task<string | Failure> {
  if (path === "") return NOT_FOUND;
  if (isMisread(path)) return yield* readMisreadLink(calls, path);
  // An exception costs several times as much as an lstat. On Windows it would
  // also have a different code on each runtime.
  if (probing || WINDOWS) {
    const info = yield* wait(calls.lstat(path));
    if (isFailure(info)) return info;
    if (!info.isSymlink) return NOT_LINK;
  }
  return withoutWindowsPrefix(yield* wait(calls.readLink(path)));
}

function stat(path: string): Stat | Failure {
  const info = denoCall(deno.statSync, path);
  if (isFailure(info)) return info;
  const { dev, ino, birthtime, isDirectory } = info;
  // Deno rounds an inode number past 2^53, as on NTFS, and neighbours would
  // look alike. Their creation times stand in for the lost bits.
  const lostBits = Number.isSafeInteger(ino) ? 0n : BigInt(birthtime?.getTime() ?? 0) << 64n;
  return { dev: BigInt(dev), ino: BigInt(ino ?? 0) | lostBits, isDirectory };
}

export function* realPathWith(calls: DenoCalls, path: string): Task<string | Failure> {
  return isMisread(path) ? NO_SHORTCUT : withoutWindowsPrefix(yield* wait(calls.realPath(path)));
}

const blockingCalls: DenoCalls = {
  readLink: (path) => denoCall(deno.readLinkSync, path),
  realPath: (path) => denoCall(deno.realPathSync, path),
  lstat: (path) => denoCall(deno.lstatSync, path),
  stat: (path) => denoCall(deno.statSync, path),
};

export const denoBackend: SystemBackend = {
  name: "deno",
  capabilities: { pinnedDirs: false, rawBytes: false },
  readLink(dir, path, probing) {
    const read = (name: string): string | Failure =>
      runSync(readLinkWith(blockingCalls, name, probing));
    return dir === AT_FDCWD || isAbsolute(path)
      ? read(textOf(path))
      : throughProc({ ...denoSandbox, nodeFs: denoNodeFs }, dir, textOf(path), read);
  },
  stat,
  dirPath: (dir) => dir === AT_FDCWD ? workingDirectory() : NO_DESCRIPTOR_PATH,
  openDir(_dir, path) {
    // Deno keeps the descriptor to itself, so the handle can only be held.
    const file = denoCall(deno.openSync, path);
    return isFailure(file) ? file : { fd: -1, close: () => file.close() };
  },
  realPath: (path) => runSync(realPathWith(blockingCalls, path)),
  refusal: (path) => denoSandbox.refusal(path),
};

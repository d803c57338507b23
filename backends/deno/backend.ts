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
  isFailure,
  LINUX,
  NOT_DIR,
  NOT_FOUND,
  NOT_LINK,
  runSync,
  type Task,
  wait,
  WINDOWS,
} from "../../internal/core/mod.ts";
import {
  climbsFromName,
  isAbsolute,
  join,
  namesDirectory,
  textOf,
  withoutWindowsPrefix,
} from "../../internal/path/mod.ts";
import type { Stat, SystemBackend } from "../backend.ts";
import { NO_DESCRIPTOR_PATH, throughProc } from "../proc_fd.ts";
import { withoutDots } from "../sandbox.ts";
import type { DenoFileInfo } from "./api.ts";
import { DENO_HOST, denoCall, denoFailure, denoFiles } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

/** The calls that reading and resolving make, blocking or not. */
export interface DenoCalls {
  readLink(path: string): Eventually<string | Failure>;
  realPath(path: string): Eventually<string | Failure>;
  lstat(path: string): Eventually<DenoFileInfo | Failure>;
  stat(path: string): Eventually<DenoFileInfo | Failure>;
}

/**
 * Whether `path` must be resolved here first: Deno would tidy it as text, or macOS would accept a
 * file where it names a directory.
 */
function isMisread(path: string): boolean {
  return !WINDOWS && (namesDirectory(path) || climbsFromName(path)) &&
    !(LINUX && denoSandbox.allowsAllReads());
}

function workingDirectory(): string | Failure {
  return attempt(deno.cwd, denoFailure);
}

/** Resolves a directory, failing where the kernel could not step into it. */
function* enter(calls: DenoCalls, directory: string): Task<string | Failure> {
  const refused = denoSandbox.refusal(directory);
  if (refused) return refused;
  // Looking up any name inside fails if this is a file, or may not be searched.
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
  // After a `..` this is not the path that the caller gave, so Deno must not prompt for it.
  const refused = climbsFromName(path) ? denoSandbox.refusal(exact) : undefined;
  if (refused) return refused;
  if (!namesDirectory(path)) return yield* wait(calls.readLink(exact));
  // `dir/.` needs permission to search `dir`, and `dir/` does not.
  const entered = /\/\.\/*$/.test(path) ? yield* enter(calls, exact) : undefined;
  if (isFailure(entered)) return entered;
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

export function statOf(info: DenoFileInfo | Failure): Stat | Failure {
  if (isFailure(info)) return info;
  const { dev, ino, birthtime, isDirectory } = info;
  // Deno rounds an inode number past 2^53, as on NTFS, and neighbours would
  // look alike. Their creation times stand in for the lost bits.
  const lostBits = Number.isSafeInteger(ino) ? 0n : BigInt(birthtime?.getTime() ?? 0) << 64n;
  return { dev: BigInt(dev), ino: BigInt(ino ?? 0) | lostBits, isDirectory };
}

export function* realPathWith(calls: DenoCalls, path: string): Task<string | Failure | undefined> {
  return isMisread(path) ? undefined : withoutWindowsPrefix(yield* wait(calls.realPath(path)));
}

const syncCalls: DenoCalls = {
  readLink: (path) => denoCall(deno.readLinkSync, path),
  realPath: (path) => denoCall(deno.realPathSync, path),
  lstat: (path) => denoCall(deno.lstatSync, path),
  stat: (path) => denoCall(deno.statSync, path),
};

export const denoBackend: SystemBackend = {
  name: "deno",
  host: DENO_HOST,
  capabilities: { pinnedDirs: false, rawBytes: false },
  readLink(dir, path, probing) {
    // The everyday call does without a generator, which would add a tenth to it.
    if (
      dir === AT_FDCWD && !probing && !WINDOWS && typeof path === "string" && path !== "" &&
      !isMisread(path)
    ) {
      return denoCall(deno.readLinkSync, path);
    }
    const read = (name: string): string | Failure =>
      runSync(readLinkWith(syncCalls, name, probing));
    return dir === AT_FDCWD || isAbsolute(path)
      ? read(textOf(path))
      : throughProc({ sandbox: denoSandbox, files: denoFiles }, dir, textOf(path), read);
  },
  stat(path) {
    const stat = statOf(denoCall(deno.statSync, path));
    return !isFailure(stat) && !stat.isDirectory && namesDirectory(path) ? NOT_DIR : stat;
  },
  dirPath: (dir) => dir === AT_FDCWD ? workingDirectory() : NO_DESCRIPTOR_PATH,
  // This has no descriptor to start a path from. It only keeps the inode from being reused.
  openDir: (_dir, path) => denoFiles.open(path, "read"),
  realPath: (path) => runSync(realPathWith(syncCalls, path)),
  refusal: denoSandbox.refusal,
};

/**
 * The `deno` backend: Deno's own API, which needs `--allow-read` alone.
 *
 * Without `--allow-all`, Deno tidies a path as text before the system call: it
 * drops `name/..` and a trailing slash. Such paths take a longer way here.
 */

import {
  attempt,
  type Failure,
  isFailure,
  NOT_DIR,
  NOT_FOUND,
  NOT_LINK,
  unsupported,
} from "../core/failure.ts";
import { runSync, type Task, wait } from "../core/task.ts";
import type { Stat, SystemBackend } from "./backend.ts";
import { blockingCalls, denoCall, type DenoCalls, denoFailure } from "./deno_calls.ts";
import { atDescriptor } from "./descriptors.ts";
import { withoutDots } from "./dot_dot.ts";
import { textOf } from "./path_encoding.ts";
import { climbsFromName, isAbsolute, join, namesDirectory } from "./path_syntax.ts";
import { isUnrestricted, refusal } from "./permissions.ts";
import { NO_DESCRIPTOR_PATH } from "./proc_fd.ts";
import { AT_FDCWD, deno, LINUX, WINDOWS } from "./runtime.ts";

/** Whether Deno would alter `path`, or macOS take a file in it for a directory. */
function isMisread(path: string): boolean {
  return !WINDOWS && !(LINUX && isUnrestricted()) && (namesDirectory(path) || climbsFromName(path));
}

function workingDirectory(): string | Failure {
  return attempt(deno!.cwd, denoFailure);
}

/** Resolves a directory, failing where the kernel could not step into it. */
function* enter(calls: DenoCalls, directory: string): Task<string | Failure> {
  // Looking up any name inside shows both a file and a lack of search permission.
  const inside = join(directory, "_");
  const probe = refusal(inside) ? undefined : yield* wait(calls.lstat(inside));
  if (isFailure(probe) && probe.code !== "ENOENT") return probe;
  return yield* wait(calls.realPath(directory));
}

function* readMisreadLink(calls: DenoCalls, path: string): Task<string | Failure> {
  const start = isAbsolute(path) ? "/" : workingDirectory();
  if (isFailure(start)) return start;
  const exact = yield* withoutDots(start, path, (name) => enter(calls, name));
  if (isFailure(exact)) return exact;
  // After a `..` this is no longer the path that the caller spelled: no prompt.
  const refused = climbsFromName(path) ? refusal(exact) : undefined;
  if (refused) return refused;
  if (!namesDirectory(path)) return yield* wait(calls.readLink(exact));
  const info = yield* wait(calls.stat(exact));
  return isFailure(info) ? info : info.isDirectory ? NOT_LINK : NOT_DIR;
}

export function* readLink(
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
  return yield* wait(calls.readLink(path));
}

export function* stat(calls: DenoCalls, path: string): Task<Stat | Failure> {
  const info = yield* wait(calls.stat(path));
  if (isFailure(info)) return info;
  const { dev, ino, birthtime, isDirectory } = info;
  // Deno rounds an inode number past 2^53, as on NTFS, and neighbours would
  // look alike. Their creation times stand in for the lost bits.
  const lostBits = Number.isSafeInteger(ino) ? 0n : BigInt(birthtime?.getTime() ?? 0) << 64n;
  return { dev: BigInt(dev), ino: BigInt(ino ?? 0) | lostBits, isDirectory };
}

export function* realPath(calls: DenoCalls, path: string): Task<string | Failure> {
  return isMisread(path)
    ? unsupported("Deno would misread this path")
    : yield* wait(calls.realPath(path));
}

export const denoBackend: SystemBackend = {
  name: "deno",
  capabilities: { pinnedDirs: false, rawBytes: false },
  readLink(dir, path, probing) {
    const read = (name: string): string | Failure =>
      runSync(readLink(blockingCalls, name, probing));
    return dir === AT_FDCWD || isAbsolute(path)
      ? read(textOf(path))
      : atDescriptor(dir, textOf(path), read);
  },
  stat: (path) => runSync(stat(blockingCalls, path)),
  dirPath: (dir) => dir === AT_FDCWD ? workingDirectory() : NO_DESCRIPTOR_PATH,
  openDir(_dir, path) {
    // Deno keeps the descriptor to itself, so the handle can only be held.
    const file = denoCall(deno!.openSync, path);
    return isFailure(file) ? file : { fd: -1, close: () => file.close() };
  },
  realPath: (path) => runSync(realPath(blockingCalls, path)),
  refusal,
};

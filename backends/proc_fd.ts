/**
 * Linux shows each descriptor as a link in /proc. Reading the link gives the file's path, and a
 * path can start from it.
 */

import {
  AT_FDCWD,
  BAD_DESCRIPTOR,
  failedWith,
  type Failure,
  isFailure,
  LINUX,
  needsFfi,
  NOT_DIR,
  NOT_FOUND,
  notFound,
} from "../internal/core/mod.ts";
import { ownedText } from "../internal/path/mod.ts";
import type { Backend, Stat } from "./backend.ts";
import type { Runtime } from "./runtime.ts";

/** What Linux appends to the path of an open file that has lost its name. */
export const DELETED_MARK = " (deleted)";

export const NO_DESCRIPTOR_PATH: Failure = /* @__PURE__ */ needsFfi(
  "finding the path of a descriptor needs Linux with /proc mounted",
);

const NEEDS_READLINKAT = /* @__PURE__ */ needsFfi(
  "this use of a descriptor needs a POSIX system's readlinkat, through Deno with --allow-ffi, Bun, or Node 26.9 or later",
);

export function fdLink(fd: number): string {
  return `/proc/self/fd/${fd}`;
}

export function isSameFile(a: Stat | Failure, b: Stat | Failure): boolean {
  return !isFailure(a) && !isFailure(b) && a.ino === b.ino && a.dev === b.dev;
}

/** How many times the directory's path may turn out to be outdated before this gives up. */
const MAX_STALE_NAMES = 200;

/** Where an open directory is now. Its name in /proc lingers when it is deleted, unmounted or covered. */
export function pathOfDescriptor(
  calls: Pick<Backend, "readLink" | "stat">,
  fd: number,
): string | Failure {
  if (!LINUX) return NO_DESCRIPTOR_PATH;
  const opened = calls.stat(fdLink(fd));
  // The directory may also be renamed between reading its name and checking it, so try again.
  for (let tries = 0; tries < MAX_STALE_NAMES; tries++) {
    const name = ownedText(calls.readLink(AT_FDCWD, fdLink(fd), false));
    if (isFailure(name)) return name.code === "ENAMETOOLONG" ? name : NO_DESCRIPTOR_PATH;
    if (name[0] !== "/") return NOT_DIR; // a pipe or a socket
    let found = calls.stat(name);
    // A process that renames it back and forth can fall into this loop's rhythm, and be
    // one rename ahead at every check. Checking a varying number of times breaks the rhythm.
    for (let looks = tries % 4; looks > 0 && !isSameFile(opened, found); looks--) {
      found = calls.stat(name);
    }
    if (isSameFile(opened, found)) return name;
    if (name.endsWith(DELETED_MARK)) return NOT_FOUND;
    // If the two cannot be compared, a name without the kernel's mark is the best evidence.
    if (isFailure(opened) || !opened.isDirectory || failedWith(found, "EACCES")) return name;
  }
  return notFound("the directory has no path: it is unmounted, or something is mounted over it");
}

/** The parts of a runtime that going through /proc needs. */
type ProcAccess = Pick<Runtime, "sandbox" | "files">;

/**
 * Whether paths may start from /proc/self/fd. A sandbox could not tell where they lead, so it must
 * allow all reads.
 */
export function canUseProc(runtime: ProcAccess): boolean {
  return LINUX && runtime.sandbox.allowsAllReads() &&
    runtime.files.withFs((fs) => fs.existsSync("/proc/self/fd")) === true;
}

/** The error that `readlinkat` would give because of the descriptor itself, if any. */
function faultOf(runtime: ProcAccess, fd: number, path: string): Failure | undefined {
  if (fd < 0) return BAD_DESCRIPTOR;
  const stats = runtime.files.withFs((fs) => fs.fstatSync(fd));
  if (isFailure(stats)) return stats;
  if (path === "") return stats.isSymbolicLink() ? NEEDS_READLINKAT : NOT_FOUND;
  return stats.isDirectory() ? undefined : NOT_DIR;
}

/** Runs `use` on a path that leads through `fd` to the relative `path`. */
export function throughProc<T>(
  runtime: ProcAccess,
  fd: number,
  path: string,
  use: (path: string) => T | Failure,
): T | Failure {
  if (!LINUX || path === "" || !runtime.sandbox.allowsAllReads()) {
    return faultOf(runtime, fd, path) ?? NEEDS_READLINKAT;
  }
  const result = use(`${fdLink(fd)}/${path}`);
  // What is missing may be the descriptor, or /proc.
  if (!failedWith(result, "ENOENT")) return result;
  return faultOf(runtime, fd, path) ?? (canUseProc(runtime) ? result : NEEDS_READLINKAT);
}

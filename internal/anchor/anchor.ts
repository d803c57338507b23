/**
 * An anchor is how a `Dir` or a `Root` refers to its directory: by a descriptor, or by a path that
 * is checked before each use.
 */

import type { Handle, Lookups, SystemBackend } from "../../backends/backend.ts";
import { runtime } from "../../backends/detect.ts";
import { programOn } from "../../backends/detect_program.ts";
import { isVirtual } from "../../backends/embedded.ts";
import { DELETED_MARK, fdLink, isSameFile } from "../../backends/proc_fd.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  isLinux,
  isMissing,
  NOT_DIR,
  NOT_FOUND,
  runSync,
  TOO_LONG,
  WINDOWS,
} from "../core/mod.ts";
import {
  isAbsolute,
  isRelative,
  isTooLong,
  join,
  ownedText,
  type RawPath,
  textOf,
} from "../path/mod.ts";
import { resolve } from "../../realpath/resolve.ts";
import { asOnDisk } from "../../realpath/spelling.ts";
import { type MissingMode, resolvedPathOf, walk } from "../../backends/walk.ts";

/** The directory where relative paths start. */
export interface Anchor {
  readonly backend: SystemBackend;
  /** The descriptor that pins the directory, if one does. */
  readonly fd?: number;
  /**
   * A descriptor that no call starts from. It is open only so that the inode number cannot be
   * reused.
   */
  readonly heldFd?: number;
  /** Whether it is inside a standalone program. */
  readonly isEmbedded?: boolean;
  /** Where the directory is now. */
  locate(): string | Failure;
  /** Absent if there is nothing to close. */
  close?(): void;
}

const MOVED: Failure & { hasMoved: true } = {
  code: "ENOTSUP",
  reason:
    "the directory has moved or gone; following it needs FFI on a POSIX system, and finding its new path needs /proc",
  hasMoved: true,
};

/** Whether `locate` has failed because the directory is no longer at its path. */
export function hasMoved(location: string | Failure): boolean {
  return isFailure(location) && "hasMoved" in location;
}

export function workingDirectory(backend: SystemBackend): Anchor {
  return { backend, fd: AT_FDCWD, locate: () => backend.dirPath(AT_FDCWD) };
}

/**
 * Whether /proc shows that the directory has not been deleted. It may still have no path, if
 * something is mounted over it.
 */
export function isLinked({ backend, fd }: Anchor): boolean {
  if (!isLinux(backend.host.os) || fd === undefined) return false;
  const name = ownedText((backend.libc ?? backend).readLink(AT_FDCWD, fdLink(fd), false));
  return !isFailure(name) && !name.endsWith(DELETED_MARK);
}

export function readLinkFrom(anchor: Anchor, path: RawPath, probing: boolean): RawPath | Failure {
  const { backend, fd } = anchor;
  if (fd !== undefined || !isRelative(path)) return backend.readLink(fd ?? AT_FDCWD, path, probing);
  if (path.length === 0) return NOT_FOUND;
  const directory = anchor.locate();
  if (isFailure(directory)) return directory;
  const full = join(directory, textOf(path));
  const result = isTooLong(full) ? TOO_LONG : ownedText(backend.readLink(AT_FDCWD, full, probing));
  // If the directory was swapped meanwhile, the answer may be from the other one.
  const after = anchor.locate();
  return isFailure(after) ? after : result;
}

/**
 * Look-ups that reach each path below `directory` through its descriptor, so that a rename cannot
 * redirect them.
 */
function beneath(backend: SystemBackend, fd: number, directory: string): Lookups {
  const prefix = join(directory, "");
  const relative = (path: string): string =>
    `${path}/`.startsWith(prefix) ? path.slice(prefix.length) || "." : path;
  function readLink(_dir: number, path: RawPath, probing: boolean): RawPath | Failure {
    const name = relative(textOf(path));
    return backend.readLink(isAbsolute(name) ? AT_FDCWD : fd, name, probing);
  }
  return {
    host: backend.host,
    readLink,
    stat(path) {
      if (isAbsolute(relative(path))) return backend.stat(path);
      // With a slash after it, a directory is "not a link", and any other file is "not a directory".
      const probe = readLink(fd, `${path}/`, true) as Failure;
      return probe.code === "EINVAL" ? { dev: 0n, ino: 0n, isDirectory: true } : probe;
    },
    dirPath: () => directory,
    realPath: backend.realPath,
    refusal: backend.refusal,
  };
}

export function resolveFrom(anchor: Anchor, path: string, missing: MissingMode): string | Failure {
  const { backend, fd } = anchor;
  if (fd === AT_FDCWD || !isRelative(path)) return resolve(backend, path, missing);
  const directory = anchor.locate();
  if (isFailure(directory)) return directory;
  if (fd !== undefined && path !== "" && !WINDOWS) {
    const real = resolvedPathOf(
      runSync(walk(beneath(backend, fd, directory), { path: directory, links: 0 }, path, missing)),
    );
    // A sandbox may forbid a look at an ancestor and still allow the whole path. So after `EACCES`,
    // the path is resolved in one step below.
    if (!failedWith(real, "EACCES")) return runSync(asOnDisk(backend, real));
  }
  const real = resolve(backend, path, missing, directory);
  // If the directory was swapped meanwhile, the answer may be from the other one.
  const after = anchor.locate();
  return after === directory ? real : isFailure(after) ? after : resolveFrom(anchor, path, missing);
}

type Locate = Anchor["locate"];

/** Makes a `locate` that gives this real path until another file, or none, is found there. */
function watch(backend: SystemBackend, real: string | Failure): Locate | Failure {
  if (isFailure(real)) return real;
  const original = backend.refusal?.(real) ?? backend.stat(real);
  if (isFailure(original)) return original;
  if (!original.isDirectory) return NOT_DIR;
  return () => {
    const now = backend.stat(real);
    if (isSameFile(original, now)) return real;
    return isFailure(now) && !isMissing(now) ? now : MOVED;
  };
}

/**
 * An anchor that owns an open directory. `realPath` gives its path on a system that cannot name a
 * descriptor.
 */
export function pinnedAt(
  backend: SystemBackend,
  handle: Handle,
  realPath: () => string | Failure,
): Anchor {
  let locate: Locate = () => backend.dirPath(handle.fd);
  if (failedWith(locate(), "ENOTSUP")) {
    const watched = watch(backend, realPath());
    locate = isFailure(watched) ? () => watched : watched;
  }
  return { backend, fd: handle.fd, locate, close: () => handle.close() };
}

/**
 * An anchor for a backend that cannot start a path from a descriptor. Each use checks that the same
 * directory is still at `real`.
 */
export function checkedAt(backend: SystemBackend, real: string | Failure): Anchor | Failure {
  const locate = watch(backend, real);
  if (isFailure(locate)) return locate;
  // While the directory is open, no new one can take over its inode number. One that may not be
  // read cannot be opened, and is checked without that protection.
  const handle = backend.openDir?.(AT_FDCWD, real as string);
  const held = isFailure(handle) ? undefined : handle;
  return { backend, heldFd: held?.fd, locate, close: () => held?.close() };
}

/**
 * An anchor for a directory inside a standalone program, which has no descriptor and cannot move.
 */
export function embeddedAt(real: string | Failure): Anchor | Failure {
  const stat = isFailure(real) ? real : runtime.backend.stat(real);
  if (isFailure(stat) || !stat.isDirectory) return isFailure(stat) ? stat : NOT_DIR;
  return { backend: runtime.backend, isEmbedded: true, locate: () => real, close() {} };
}

export function openFrom(parent: Anchor, path: string): Anchor | Failure {
  if (path === "") return NOT_FOUND;
  const { backend, fd } = parent;
  const realPath = (): string | Failure => resolveFrom(parent, path, "none");
  if (isVirtual(programOn(backend.host), path)) return embeddedAt(realPath());
  if (fd === undefined || !backend.capabilities.pinnedDirs) return checkedAt(backend, realPath());
  const handle = backend.openDir!(fd, path);
  return isFailure(handle) ? handle : pinnedAt(backend, handle, realPath);
}

/** How a `Dir` or a `Root` holds on to its directory: by a descriptor, or by a checked path. */

import type { Handle, Lookups, SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { isVirtual } from "../backends/embedded.ts";
import { DELETED_MARK, fdLink, isSameFile } from "../backends/proc_fd.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  isMissing,
  LINUX,
  NOT_DIR,
  NOT_FOUND,
  runSync,
  TOO_LONG,
  unsupported,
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
import { resolve } from "./resolve.ts";
import { asOnDisk } from "./spelling.ts";
import { pathOfPlace, type Tolerance, walk } from "./walk.ts";

/** The directory where relative paths start. */
export interface Anchor {
  readonly backend: SystemBackend;
  /** The descriptor that pins the directory, if one does. */
  readonly fd?: number;
  /** A descriptor that is open only so that no other directory can take over the inode. */
  readonly heldFd?: number;
  /** Whether it is inside a standalone program. */
  readonly isEmbedded?: boolean;
  /** Where the directory is now. */
  locate(): string | Failure;
  /** Absent if there is nothing to close. */
  close?(): void;
}

export const MOVED: Failure = /* @__PURE__ */ unsupported(
  "the directory has moved or gone; following it needs FFI on a POSIX system, and finding its new path needs /proc",
);

export function workingDirectory(backend: SystemBackend): Anchor {
  return { backend, fd: AT_FDCWD, locate: () => backend.dirPath(AT_FDCWD) };
}

/** Whether Linux shows that a directory has not been deleted. A mount over it takes away only its path. */
export function isLinked({ backend, fd }: Anchor): boolean {
  if (!LINUX || fd === undefined || backend.isCustom) return false;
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

/** Looks at what is beneath `directory` through its descriptor, which no rename can redirect. */
function beneath(backend: SystemBackend, fd: number, directory: string): Lookups {
  const prefix = join(directory, "");
  const relative = (path: string): string =>
    `${path}/`.startsWith(prefix) ? path.slice(prefix.length) || "." : path;
  function readLink(_dir: number, path: RawPath, probing: boolean): RawPath | Failure {
    const name = relative(textOf(path));
    return backend.readLink(isAbsolute(name) ? AT_FDCWD : fd, name, probing);
  }
  return {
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

export function resolveFrom(anchor: Anchor, path: string, missing: Tolerance): string | Failure {
  const { backend, fd } = anchor;
  if (fd === AT_FDCWD || !isRelative(path)) return resolve(backend, path, missing);
  const directory = anchor.locate();
  if (isFailure(directory)) return directory;
  if (fd !== undefined && path !== "" && !WINDOWS) {
    const real = pathOfPlace(
      runSync(walk(beneath(backend, fd, directory), { path: directory, links: 0 }, path, missing)),
    );
    // A sandbox may hide a directory on the way from the walk, and still allow the whole path.
    if (!failedWith(real, "EACCES")) return runSync(asOnDisk(backend, real));
  }
  const real = resolve(backend, path, missing, directory);
  // If the directory was swapped meanwhile, the answer may be from the other one.
  const after = anchor.locate();
  return after === directory ? real : isFailure(after) ? after : resolveFrom(anchor, path, missing);
}

type Locate = Anchor["locate"];

/** Makes a `locate` that gives a directory's real path for as long as it stays there. */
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

/** Takes over an open directory. Where the OS cannot name a descriptor, `realPath` says where it is now. */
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

/** Holds on to the directory at a real path, by checking that it is still there. */
export function checkedAt(backend: SystemBackend, real: string | Failure): Anchor | Failure {
  const locate = watch(backend, real);
  if (isFailure(locate)) return locate;
  // While the directory is open, no new one can take over its inode number.
  // One that may be searched but not read has to do without.
  const handle = backend.openDir?.(AT_FDCWD, real as string);
  const held = isFailure(handle) ? undefined : handle;
  return { backend, heldFd: held?.fd, locate, close: () => held?.close() };
}

/** Holds on to a directory inside a standalone program, which has no descriptor and cannot move. */
export function embeddedAt(real: string | Failure): Anchor | Failure {
  const stat = isFailure(real) ? real : runtime.backend.stat(real);
  if (isFailure(stat) || !stat.isDirectory) return isFailure(stat) ? stat : NOT_DIR;
  return { backend: runtime.backend, isEmbedded: true, locate: () => real, close() {} };
}

export function openFrom(parent: Anchor, path: string): Anchor | Failure {
  if (path === "") return NOT_FOUND;
  const { backend, fd } = parent;
  const realPath = (): string | Failure => resolveFrom(parent, path, "none");
  if (!backend.isCustom && isVirtual(runtime.program, path)) return embeddedAt(realPath());
  if (fd === undefined || !backend.capabilities.pinnedDirs) return checkedAt(backend, realPath());
  const handle = backend.openDir!(fd, path);
  return isFailure(handle) ? handle : pinnedAt(backend, handle, realPath);
}

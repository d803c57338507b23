/**
 * The `deno-ffi`, `bun-ffi` and `node-ffi` backends: libc, held to the
 * permissions that FFI would otherwise bypass.
 */

import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isExhausted,
  isFailure,
  LINUX,
  NOT_FOUND,
  O_PATH,
  PLATFORM,
  runSync,
  wait,
  WINDOWS,
} from "../../core/mod.ts";
import {
  climbsFromName,
  encodePath,
  isAbsolute,
  join,
  ownedText,
  type RawPath,
  textOf,
  withStrictSlash,
} from "../../path/mod.ts";
import type { Stat, SystemBackend } from "../backend.ts";
import type { Host } from "../host.ts";
import {
  DELETED_MARK,
  fdLink,
  isSameFile,
  NO_DESCRIPTOR_PATH,
  pathOfDescriptor,
} from "../proc_fd.ts";
import { withoutDots } from "../sandbox.ts";
import type { Ffi } from "./binding.ts";
import { bindLibc, RESOLVE_NO_MAGICLINKS } from "./calls.ts";

export interface FfiBackend extends SystemBackend {
  ffi(): Ffi | undefined;
  /** Why `path` is off limits, judged by where the kernel would take it. */
  forbids?(dir: number, path: RawPath): Failure | undefined;
}

/** Makes the backend, or returns `undefined` if libc will not load. */
export function ffiBackend(host: Host): FfiBackend | undefined {
  const adapter = host.loadFfi();
  if (!adapter) return undefined;
  const [name, own] = [`${host.name}-ffi`, host.backend];
  const ffi = (): Ffi | undefined => host.mayUseFfi() ? adapter : undefined;
  // Windows has no `readlinkat`. FFI serves it only to find the executable.
  if (WINDOWS) return { ...own, name, ffi };
  const libc = bindLibc(host, ffi)!;
  if (!libc) return undefined;

  function stat(path: string): Stat | Failure {
    const found = libc.statx(AT_FDCWD, path, 0) ?? own.stat(path);
    if (!LINUX || !failedWith(found, "ENOTSUP")) return found;
    // Deno cannot be given this name, but it can be given a descriptor's.
    const fd = libc.open(AT_FDCWD, path, O_PATH);
    if (isFailure(fd)) return fd;
    const opened = host.refusal(fdLink(fd)) ?? own.stat(fdLink(fd));
    libc.close(fd);
    return opened;
  }

  function dirPath(dir: number): string | Failure {
    if (dir === AT_FDCWD) return libc.getcwd();
    const path = pathOfDescriptor({ readLink: libc.readLink, stat }, dir);
    if (path !== NO_DESCRIPTOR_PATH) return path;
    const probe = libc.readLink(dir, ".") as Failure;
    return probe.code === "EBADF" || probe.code === "ENOTDIR" ? probe : path;
  }

  /** The kernel hands out the same number again and again, so its link is encoded once. */
  let lastFd = -1;
  let lastFdLink: Uint8Array;

  /**
   * Has the kernel resolve the path, in three calls however deep it is. An
   * `O_PATH` descriptor needs no read permission, does not block on a FIFO,
   * and drops no lock when it is closed. Its name in /proc is a true path only
   * if the way to it began at the root and took none of /proc's own links. Where
   * `openat2` cannot rule those out, the name is checked.
   */
  function realPath(path: string): string | Failure {
    if (!LINUX) return own.realPath!(path);
    if (path[0] !== "/") {
      const start = libc.getcwd();
      return isFailure(start) ? start : realPath(join(start, path));
    }
    const strictly = libc.openat2(AT_FDCWD, path, O_PATH, RESOLVE_NO_MAGICLINKS);
    const fd = strictly ?? libc.open(AT_FDCWD, path, O_PATH);
    if (isFailure(fd)) return isExhausted(fd) ? own.realPath!(path) : fd;
    if (fd !== lastFd) [lastFd, lastFdLink] = [fd, encodePath(fdLink(fd))];
    const name = ownedText(libc.readLink(AT_FDCWD, lastFdLink));
    libc.close(fd);
    if (isFailure(name)) return own.realPath!(path);
    const isSure = strictly !== undefined && !name.endsWith(DELETED_MARK);
    return isSure || isSameFile(stat(name), stat(path)) ? name : NOT_FOUND;
  }

  function check(dir: number, path: string): Failure | undefined {
    const start = isAbsolute(path) ? "/" : dirPath(dir);
    if (isFailure(start)) return start;
    const location = runSync(
      withoutDots(start, path, (directory) => wait(host.refusal(directory) ?? realPath(directory))),
    );
    if (isFailure(location)) return location;
    if (!host.refusal(location)) return undefined;
    if (!climbsFromName(path)) host.prompt?.(location);
    return host.refusal(location);
  }

  const forbids = (dir: number, path: RawPath): Failure | undefined =>
    host.isUnrestricted() ? undefined : check(dir, textOf(path));

  // libc cannot see the files inside a standalone program.
  const isStandalone = host.isStandalone();
  const isEmbedded = (path: RawPath): boolean => isStandalone && host.isEmbedded(textOf(path));

  /** Looks at each name from a descriptor, which spares the kernel the way there. */
  function nonLinksAmong(directory: string, names: readonly string[]): boolean[] {
    const fd = host.isUnrestricted() && libc.open(AT_FDCWD, directory, PLATFORM.O_DIRECTORY);
    if (typeof fd !== "number") return [];
    const nonLinks = names.map((name) => failedWith(libc.readLink(fd, name), "EINVAL"));
    libc.close(fd);
    return nonLinks;
  }

  return {
    name,
    get capabilities() {
      // A sandbox needs the path of a descriptor, to check what is read at it.
      const pinnedDirs = host.isUnrestricted() ||
        LINUX && !isFailure(libc.readLink(AT_FDCWD, "/proc/self"));
      return { pinnedDirs, rawBytes: true };
    },
    readLink: (dir, path, probing) =>
      isEmbedded(path)
        ? own.readLink(dir, path, probing)
        : forbids(dir, path) ?? libc.readLink(dir, withStrictSlash(path)),
    stat: (path) => isEmbedded(path) ? own.stat(path) : forbids(AT_FDCWD, path) ?? stat(path),
    dirPath,
    openDir(dir, path) {
      const fd = forbids(dir, path) ?? libc.open(dir, path, PLATFORM.O_DIRECTORY);
      return isFailure(fd) ? fd : { fd, close: () => libc.close(fd) };
    },
    realPath: (path) =>
      isEmbedded(path) ? own.realPath!(path) : forbids(AT_FDCWD, path) ?? realPath(path),
    // A listing is faster still, but not through Deno's API.
    nonLinksAmong: own.nonLinksAmong ?? nonLinksAmong,
    refusal: host.refusal,
    forbids,
    libc,
    ffi,
  };
}

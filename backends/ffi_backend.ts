/**
 * The `deno-ffi`, `bun-ffi` and `node-ffi` backends: libc, held to the
 * permissions that FFI would otherwise bypass.
 */

import { failedWith, type Failure, isFailure } from "../core/failure.ts";
import { runSync, wait } from "../core/task.ts";
import type { RawPath, SystemBackend } from "./backend.ts";
import { withoutDots } from "./dot_dot.ts";
import type { Ffi } from "./ffi.ts";
import { type LibcBackend, libcBackend } from "./libc_backend.ts";
import { textOf } from "./path_encoding.ts";
import { climbsFromName, isAbsolute, withStrictSlash } from "./path_syntax.ts";
import { isUnrestricted, prompt, refusal } from "./permissions.ts";
import { AT_FDCWD, LINUX, WINDOWS } from "./runtime.ts";

export interface FfiBackend extends SystemBackend {
  /** Why `path` is off limits, judged by where the kernel would take it. */
  forbids?(dir: number, path: RawPath): Failure | undefined;
  /** The calls themselves, unchecked. */
  readonly libc?: LibcBackend;
}

function check(libc: LibcBackend, dir: number, path: string): Failure | undefined {
  const start = isAbsolute(path) ? "/" : libc.dirPath(dir);
  if (isFailure(start)) return start;
  const location = runSync(withoutDots(start, path, (name) => wait(libc.realPath(name))));
  if (isFailure(location)) return location;
  if (!refusal(location)) return undefined;
  if (!climbsFromName(path)) prompt(location);
  return refusal(location);
}

/** Looks at each name from a descriptor, which spares the kernel the way there. */
function plainAmong(libc: LibcBackend, directory: string, names: readonly string[]): boolean[] {
  const handle = libc.openDir(AT_FDCWD, directory);
  if (isFailure(handle)) return [];
  const plain = names.map((name) => failedWith(libc.readLink(handle.fd, name, true), "EINVAL"));
  handle.close();
  return plain;
}

/** Makes the backend, or returns `undefined` if libc will not load. */
export function ffiBackend(ffi: Ffi, plain: SystemBackend): FfiBackend | undefined {
  // Windows has no `readlinkat`. FFI serves it only to find the executable.
  if (WINDOWS) return { ...plain, name: ffi.name, ffi: () => ffi };
  const libc = libcBackend(ffi, plain);
  if (!libc) return undefined;

  const forbids = (dir: number, path: RawPath): Failure | undefined =>
    isUnrestricted() ? undefined : check(libc, dir, textOf(path));

  return {
    name: ffi.name,
    get capabilities() {
      // A sandbox needs the path of a descriptor, to check what is read at it.
      const pinnedDirs = isUnrestricted() ||
        LINUX && !isFailure(libc.readLink(AT_FDCWD, "/proc/self", false));
      return { pinnedDirs, rawBytes: true };
    },
    readLink: (dir, path, probing) =>
      forbids(dir, path) ?? libc.readLink(dir, withStrictSlash(path), probing),
    stat: (path) => forbids(AT_FDCWD, path) ?? libc.stat(path),
    dirPath: libc.dirPath,
    openDir: (dir, path) => forbids(dir, path) ?? libc.openDir(dir, path),
    realPath: (path) => forbids(AT_FDCWD, path) ?? libc.realPath(path),
    // A listing is faster still, but not through Deno's API.
    plainAmong: plain.plainAmong ??
      ((directory, names) => isUnrestricted() ? plainAmong(libc, directory, names) : []),
    refusal,
    forbids,
    libc,
    ffi: () => ffi,
  };
}

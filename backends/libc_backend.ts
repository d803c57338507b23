/** The primitives as calls into libc. Nothing here knows of permissions. */

import { writeCString } from "../core/encoding.ts";
import { attempt, type Failure, isFailure, TOO_LONG } from "../core/failure.ts";
import { O_PATH } from "../core/platform.ts";
import type { Backend, Handle, RawPath, Stat } from "./backend.ts";
import type { Ffi } from "./ffi.ts";
import { bindErrno, declare } from "./libc.ts";
import { decodeCString, decodePath, encodePath } from "./path_encoding.ts";
import { fdLink, isMagic, isPlainPath, livePath, NO_DESCRIPTOR_PATH } from "./proc_fd.ts";
import { AT_FDCWD, LINUX, MAX_PATH_BYTES, PLATFORM } from "./runtime.ts";
import { bindStatx, parseStatx, type Statx, STATX_BASIC_STATS, STATX_BYTES } from "./statx.ts";

export const READLINKAT = ["int", "int", "bytes", "bytes", "size"] as const;

export const bindFiles = /* @__PURE__ */ declare({
  readlinkat: READLINKAT,
  // Variadic, but its one variadic argument is read only with O_CREAT.
  openat: ["int", "int", "bytes", "int"],
  close: ["int", "int"],
  getcwd: ["pointer", "bytes", "size"],
});

export interface LibcBackend extends Required<Omit<Backend, "name" | "capabilities">> {
  /** Opens a file with `<fcntl.h>` flags, to which it adds `O_CLOEXEC`. */
  open(dir: number, path: string, flags: number): Handle | Failure;
  /** `undefined` where libc has no `statx`. */
  statx(path: string, flags: number): Statx | Failure | undefined;
}

/**
 * Binds libc, or returns `undefined` if it will not load.
 *
 * @param plain The runtime's own backend, for what has no portable C form.
 */
export function libcBackend(ffi: Ffi, plain: Backend): LibcBackend | undefined {
  const errno = bindErrno(ffi);
  const functions = bindFiles(ffi);
  if (!errno || !functions) return undefined;
  const { readlinkat, openat, close, getcwd } = functions;
  const { openDirectory, closeOnExec } = PLATFORM.libc!;

  // C only ever sees these two buffers, so it cannot half-write a caller's.
  const input = new Uint8Array(MAX_PATH_BYTES);
  let output = new Uint8Array(MAX_PATH_BYTES);
  let outputSize = BigInt(output.length);
  /** The front of `output` for each length seen, so a read allocates nothing. */
  let fronts: Uint8Array[] = [];

  /** The kernel hands out the same number again and again, so its link is spelled once. */
  let lastFd = -1;
  let lastFdLink: Uint8Array = input;

  /** Doubles `output` for a result that did not fit. */
  function grow(): void {
    output = new Uint8Array(output.length * 2);
    outputSize = BigInt(output.length);
    fronts = [];
  }

  function readLink(dir: number, path: RawPath): Uint8Array | Failure {
    if (!writeCString(path, input)) return TOO_LONG;
    for (;;) {
      const length = readlinkat(dir, input, output, outputSize);
      if (length < 0) {
        const failure = errno!();
        if (failure.code !== "EINTR") return failure;
      } else if (length < output.length) {
        return fronts[length] ??= output.subarray(0, length);
      } else {
        grow(); // A full buffer may have cut the target short.
      }
    }
  }

  function openRaw(dir: number, path: string, flags: number): number | Failure {
    if (!writeCString(path, input)) return TOO_LONG;
    for (;;) {
      const fd = openat(dir, input, flags | closeOnExec);
      if (fd >= 0) return fd;
      const failure = errno!();
      if (failure.code !== "EINTR") return failure;
    }
  }

  function open(dir: number, path: string, flags: number): Handle | Failure {
    const fd = openRaw(dir, path, flags);
    return isFailure(fd) ? fd : { fd, close: () => void close(fd) };
  }

  function statx(path: string, flags: number): Statx | Failure | undefined {
    const linux = LINUX && bindStatx(ffi);
    if (!linux) return undefined;
    const struct = new Uint8Array(STATX_BYTES);
    if (!writeCString(path, input)) return TOO_LONG;
    return attempt(() =>
      linux.statx(AT_FDCWD, input, flags, STATX_BASIC_STATS, struct) < 0
        ? errno!()
        : parseStatx(struct.buffer)
    );
  }

  function stat(path: string): Stat | Failure {
    return statx(path, 0) ?? plain.stat(path);
  }

  function workingDirectory(): string | Failure {
    while (!getcwd(output, outputSize)) {
      const failure = errno!();
      if (failure.code !== "ERANGE") return failure;
      grow();
    }
    return decodeCString(output);
  }

  function dirPath(dir: number): string | Failure {
    if (dir === AT_FDCWD) return workingDirectory();
    const target = LINUX ? readLink(AT_FDCWD, fdLink(dir)) : NO_DESCRIPTOR_PATH;
    if (!isFailure(target)) return livePath(dir, decodePath(target), stat);
    const probe = readLink(dir, ".") as Failure;
    return probe.code === "EBADF" || probe.code === "ENOTDIR" ? probe : NO_DESCRIPTOR_PATH;
  }

  /**
   * Has the kernel resolve the path, in three calls however deep it is. An
   * `O_PATH` descriptor needs no read permission, does not block on a FIFO,
   * and drops no lock when it is closed.
   */
  function realPath(path: string): string | Failure {
    if (!LINUX || isMagic(path)) return plain.realPath?.(path) ?? NO_DESCRIPTOR_PATH;
    // /proc would misname what lies under a working directory that is detached.
    if (path[0] !== "/" && !getcwd(output, outputSize)) return NO_DESCRIPTOR_PATH;
    const fd = openRaw(AT_FDCWD, path, O_PATH);
    if (isFailure(fd)) return fd;
    if (fd !== lastFd) [lastFd, lastFdLink] = [fd, encodePath(fdLink(fd))];
    const target = readLink(AT_FDCWD, lastFdLink);
    close(fd);
    const real = isFailure(target) ? "" : decodePath(target);
    return isPlainPath(real) ? real : NO_DESCRIPTOR_PATH;
  }

  const openDir = (dir: number, path: string): Handle | Failure => open(dir, path, openDirectory);
  return { readLink, stat, dirPath, openDir, realPath, open, statx };
}

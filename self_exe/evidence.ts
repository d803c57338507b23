/** Looks at files on the library's own account, to identify the executable. Nothing here prompts. */

import type { Details, Handle, Stat, SystemBackend } from "../backends/backend.ts";
import { fallbackFor, ffiFirstBackend, runtime } from "../backends/detect.ts";
import type { OpenFile } from "../backends/runtime.ts";
import { declare } from "../backends/libc/binding.ts";
import { AT_FDCWD, attempt, failedWith, type Failure, isFailure, PLATFORM } from "../core/mod.ts";
import { encodePath, ownedText } from "../path/mod.ts";
import { resolve } from "../realpath/resolve.ts";
import type { Tolerance } from "../realpath/walk.ts";

export function targetAt(backend: SystemBackend, path: string): string | Failure {
  return backend.refusal?.(path) ?? ownedText(backend.readLink(AT_FDCWD, path, false));
}

export function fileAt(backend: SystemBackend, path: string): Stat | Failure {
  return backend.refusal?.(path) ?? backend.stat(path);
}

export function realPathOf(
  backend: SystemBackend,
  path: string,
  missing: Tolerance = "none",
): string | Failure {
  return backend.refusal?.(path) ?? resolve(backend, path, missing);
}

/** Describes a file, or a link itself. */
export function detailsOf(path: string): Details | Failure {
  const libc = runtime.self.roundsTimes ? ffiFirstBackend().libc : undefined;
  return runtime.sandbox.refusal(path) ?? libc?.statx(AT_FDCWD, path) ?? runtime.self.details(path);
}

// `off_t` is as wide as `size_t` in every build of Deno and Bun.
const bindPread = /* @__PURE__ */ declare({ pread: ["int", "int", "bytes", "size", "size"] });

function openWithLibc(path: string, write: boolean): OpenFile | Failure | undefined {
  const { libc, ffi } = ffiFirstBackend();
  const pread = bindPread(libc && ffi?.())?.pread;
  if (!libc || !pread) return undefined;
  const fd = libc.open(AT_FDCWD, path, write ? PLATFORM.O_RDONLY + 1 : 0);
  if (isFailure(fd)) return fd;
  return {
    read(buffer, position) {
      const count = libc.checked(() => pread(fd, buffer, BigInt(buffer.length), BigInt(position)));
      if (isFailure(count)) throw count;
      return count;
    },
    close: () => libc.close(fd),
  };
}

function open(path: string, write: boolean): OpenFile | Failure {
  const file = runtime.sandbox.refusal(path) ?? runtime.self.openFile(path, write);
  // On Deno, libc is the only way to a name that is not UTF-8.
  return failedWith(file, "ENOTSUP") && openWithLibc(path, write) || file;
}

/** Reads up to `length` bytes at `position`; fewer only at the end of the file. */
export type ReadAt = (position: number, length: number) => Uint8Array;

/** Opens a file for the length of `use`. */
export function reading<T>(path: string, use: (read: ReadAt) => T | Failure): T | Failure {
  const file = open(path, false);
  if (isFailure(file)) return file;
  const read: ReadAt = (position, length) => {
    const buffer = new Uint8Array(length);
    let filled = 0;
    for (let count = -1; count !== 0 && filled < length; filled += count) {
      count = file.read(buffer.subarray(filled), position + filled);
    }
    return buffer.subarray(0, filled);
  };
  const result = attempt(() => use(read));
  file.close();
  return result;
}

/** Whether a file starts with `#!`. The kernel notes a script's name, and runs its interpreter. */
export function isScript(path: string): boolean | Failure {
  return reading(path, (read) => String.fromCharCode(...read(0, 2)) === "#!");
}

/** Whether a file holds `text`. */
export function contains(path: string, text: string): boolean | Failure {
  const [wanted, step] = [encodePath(text), 1 << 20];
  return reading(path, (read) => {
    for (let position = 0;; position += step) {
      const bytes = read(position, step + wanted.length);
      for (let at = -1; (at = bytes.indexOf(wanted[0]!, at + 1)) >= 0;) {
        if (wanted.every((byte, i) => bytes[at + i] === byte)) return true;
      }
      if (bytes.length <= step) return false;
    }
  });
}

/**
 * Whether the kernel shows that no process runs this file, by letting it be
 * opened for writing. Nothing is written. False where permissions hide that.
 */
export function isIdle(path: string): boolean {
  const file = runtime.sandbox.allowsAllReads() && open(path, true);
  if (!file || isFailure(file)) return false;
  file.close();
  return true;
}

/** Opens a file read-only, as a descriptor that `node:fs` accepts wherever it can open the file. */
export function openDescriptor(path: string): Handle | Failure {
  const file = runtime.sandbox.refusal(path) ?? runtime.files.open(path);
  const libc = fallbackFor(file)?.libc;
  if (!libc) return file;
  const fd = libc.open(AT_FDCWD, path, 0);
  return isFailure(fd) ? fd : { fd, close: () => libc.close(fd) };
}

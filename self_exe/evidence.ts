/**
 * Looks at files that the caller did not name, to identify the executable. So nothing here prompts
 * for a permission.
 */

import type { Handle, Stat, SystemBackend } from "../backends/backend.ts";
import { fallbackFor, ffiFirstBackend, runtime } from "../backends/detect.ts";
import type { OpenFile, OpenFlags } from "../backends/runtime.ts";
import type { FileDetails } from "../backends/stat.ts";
import { declare } from "../backends/libc/binding.ts";
import { AT_FDCWD, attempt, type Failure, isFailure, PLATFORM } from "../internal/core/mod.ts";
import { encodePath, ownedText } from "../internal/path/mod.ts";
import { resolve } from "../realpath/resolve.ts";
import type { MissingMode } from "../backends/walk.ts";

export function targetAt(backend: SystemBackend, path: string): string | Failure {
  return backend.refusal?.(path) ?? ownedText(backend.readLink(AT_FDCWD, path, false));
}

export function fileAt(backend: SystemBackend, path: string): Stat | Failure {
  return backend.refusal?.(path) ?? backend.stat(path);
}

export function realPathOf(
  backend: SystemBackend,
  path: string,
  missing: MissingMode = "none",
): string | Failure {
  return backend.refusal?.(path) ?? resolve(backend, path, missing);
}

/** Describes a file, or a link itself. */
export function detailsOf(path: string): FileDetails | Failure {
  return runtime.sandbox.refusal(path) ?? runtime.files.details(path, () => ffiFirstBackend().libc);
}

// `off_t` is as wide as `size_t` in every build of Deno and Bun.
const bindPread = /* @__PURE__ */ declare({ pread: ["int", "int", "bytes", "size", "size"] });

/** On Deno, libc is the only way to open a name that is not UTF-8. */
function openWithLibc(
  backend: SystemBackend,
  path: string,
  write: boolean,
): OpenFile | Failure | undefined {
  const { libc, ffi } = backend;
  const pread = bindPread(libc && ffi?.())?.pread;
  if (!libc || !pread) return undefined;
  const fd = libc.open(AT_FDCWD, path, write ? PLATFORM.O_RDONLY + 1 : 0);
  if (isFailure(fd)) return fd;
  return {
    fd,
    read(buffer, position) {
      const count = libc.checked(() => pread(fd, buffer, BigInt(buffer.length), BigInt(position)));
      if (isFailure(count)) throw count;
      return count;
    },
    close: () => libc.close(fd),
  };
}

function open(path: string, how: OpenFlags | "read" | "write"): OpenFile | Failure {
  const file = runtime.sandbox.refusal(path) ?? runtime.files.open(path, how);
  const fallback = fallbackFor(file);
  return fallback && openWithLibc(fallback, path, how === "write") || file;
}

/** Reads up to `length` bytes at `position`; fewer only at the end of the file. */
export type ReadAt = (position: number, length: number) => Uint8Array;

/** Opens a file for the length of `use`. */
export function reading<T>(path: string, use: (read: ReadAt) => T | Failure): T | Failure {
  const file = open(path, "read");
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
 * Whether it is certain that no process runs this file. The kernel refuses to open a running
 * program for writing, so this tries that, and writes nothing. It is false where permissions
 * prevent the test.
 *
 * A watcher sees the open, and another process's `exec` can fail because of it. So it is only for
 * systems that have no other evidence: OpenBSD, Haiku, and Linux without /proc.
 */
export function isIdle(path: string): boolean {
  const file = runtime.sandbox.allowsAllReads() && open(path, "write");
  if (!file || isFailure(file)) return false;
  file.close();
  return true;
}

/** Opens a file read-only, as a descriptor that `node:fs` accepts wherever it can open the file. */
export function openDescriptor(path: string): Handle | Failure {
  return open(path, {});
}

/** Reading ordinary files, for the evidence that identifies the executable. Nothing here prompts. */

import { attempt, type Failure, isFailure, unsupported } from "../core/failure.ts";
import type { Handle } from "./backend.ts";
import { hasNodeLayer, nodeFs } from "./builtins.ts";
import { denoCall, denoFailure } from "./deno_calls.ts";
import { loadFfiBackend } from "./detect.ts";
import { declare } from "./libc.ts";
import type { LibcBackend } from "./libc_backend.ts";
import { nodeFailure, nodePath, openByPath } from "./node_calls.ts";
import { isUnrestricted, refusal } from "./permissions.ts";
import { AT_FDCWD, deno } from "./runtime.ts";
import { AT_SYMLINK_NOFOLLOW } from "./statx.ts";

// From <fcntl.h>, on every OS where Deno runs.
const O_RDONLY = 0;
const O_WRONLY = 1;

// `off_t` is as wide as `size_t` in every build of Deno.
const bindPread = /* @__PURE__ */ declare({ pread: ["int", "int", "bytes", "size", "size"] });

/** Reads up to `length` bytes at `position`; fewer only at the end of the file. */
export type ReadAt = (position: number, length: number) => Uint8Array;

interface OpenFile {
  read(buffer: Uint8Array, position: number): number;
  close(): void;
}

/** libc, for what Deno's own API cannot do. It checks no permission. */
function libcForDeno(): LibcBackend | undefined {
  return deno && loadFfiBackend()?.libc;
}

function openOnNode(path: string, write: boolean): OpenFile | Failure {
  const { constants, readSync } = nodeFs();
  const file = openByPath(path, write ? constants.O_WRONLY : constants.O_RDONLY);
  if (isFailure(file)) return file;
  return {
    read: (buffer, position) => readSync(file.fd, buffer, 0, buffer.length, position),
    close: file.close,
  };
}

function openOnDeno(path: string, write: boolean): OpenFile | Failure {
  const file = denoCall((name) => deno!.openSync(name, write ? { write } : undefined), path);
  if (isFailure(file)) return file;
  return {
    read(buffer, position) {
      file.seekSync(position, 0);
      return file.readSync(buffer) ?? 0;
    },
    close: () => file.close(),
  };
}

function openWithLibc(libc: LibcBackend, path: string, write: boolean): OpenFile | Failure {
  const { pread } = bindPread(loadFfiBackend()!.ffi!())!;
  const file = libc.open(AT_FDCWD, path, write ? O_WRONLY : O_RDONLY);
  if (isFailure(file)) return file;
  return {
    read(buffer, position) {
      const count = pread(file.fd, buffer, BigInt(buffer.length), BigInt(position));
      if (count < 0) throw { code: "EIO" };
      return count;
    },
    close: file.close,
  };
}

function open(path: string, write: boolean): OpenFile | Failure {
  const refused = refusal(path);
  if (refused) return refused;
  const libc = !path.isWellFormed() && libcForDeno();
  return libc ? openWithLibc(libc, path, write) : (deno ? openOnDeno : openOnNode)(path, write);
}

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
  const result = attempt(() => use(read), deno ? denoFailure : nodeFailure);
  file.close();
  return result;
}

/** Whether a file holds `text`. */
export function contains(path: string, text: string): boolean | Failure {
  const step = 1 << 20;
  return reading(path, (read) => {
    for (let position = 0;; position += step) {
      const { buffer, length } = read(position, step + text.length);
      if (Buffer.from(buffer, 0, length).includes(text)) return true;
      if (length <= step) return false;
    }
  });
}

/**
 * Whether the kernel shows that no process runs this file, by letting it be
 * opened for writing. Nothing is written. False where permissions hide that.
 */
export function isIdle(path: string): boolean {
  const file = isUnrestricted() && open(path, true);
  if (!file || isFailure(file)) return false;
  file.close();
  return true;
}

export interface Details {
  readonly mode: number;
  /** When the file last changed or was renamed. */
  readonly ctimeMs: number;
}

function detailsOnDeno(path: string): Details | Failure {
  const info = denoCall(deno!.lstatSync, path);
  if (isFailure(info)) return info;
  // Deno rounds ctime down to the second, so a new file shows sooner by its birth.
  return {
    mode: info.mode ?? 0,
    ctimeMs: Math.max(Number(info.ctime ?? Infinity), Number(info.birthtime)),
  };
}

/** Describes a file, or a link itself. */
export function detailsOf(path: string): Details | Failure {
  return refusal(path) ?? libcForDeno()?.statx(path, AT_SYMLINK_NOFOLLOW) ??
    (deno ? detailsOnDeno(path) : attempt(() => nodeFs().lstatSync(nodePath(path)), nodeFailure));
}

/** Opens a file read-only, as a descriptor that `node:fs` accepts wherever it can open the file. */
export function openDescriptor(path: string): Handle | Failure {
  const refused = refusal(path);
  if (refused) return refused;
  if (hasNodeLayer() && (!deno || path.isWellFormed())) {
    return openByPath(path, nodeFs().constants.O_RDONLY);
  }
  return libcForDeno()?.open(AT_FDCWD, path, O_RDONLY) ??
    unsupported("Deno's node:fs cannot open it; run again with --allow-ffi");
}

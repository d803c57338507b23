/** Reading ordinary files, for the evidence that identifies the executable. Nothing here prompts. */

import { attempt, type Failure, isFailure, unsupported } from "../core/failure.ts";
import type { Handle } from "./backend.ts";
import { hasNodeLayer, nodeFs } from "./builtins.ts";
import { denoCall, denoFailure } from "./deno_calls.ts";
import { loadFfiBackend } from "./detect.ts";
import { nodeFailure, nodePath, openByPath } from "./node.ts";
import { isUnrestricted, refusal } from "./permissions.ts";
import { deno } from "./runtime.ts";

/** Reads up to `length` bytes at `position`; fewer only at the end of the file. */
export type ReadAt = (position: number, length: number) => Uint8Array;

interface OpenFile {
  read(buffer: Uint8Array, position: number): number;
  close(): void;
}

function open(path: string, write: boolean): OpenFile | Failure {
  const refused = refusal(path);
  if (refused) return refused;
  if (!deno) {
    const file = openByPath(path, nodeFs().constants[write ? "O_WRONLY" : "O_RDONLY"]);
    if (isFailure(file)) return file;
    return {
      read: (buffer, position) => nodeFs().readSync(file.fd, buffer, 0, buffer.length, position),
      close: file.close,
    };
  }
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

/** Opens a file for the length of `use`. */
export function reading<T>(path: string, use: (read: ReadAt) => T | Failure): T | Failure {
  const file = open(path, false);
  if (isFailure(file)) return file;
  const result = attempt(() =>
    use((position, length) => {
      const buffer = new Uint8Array(length);
      let filled = 0;
      for (let count = -1; count !== 0 && filled < length; filled += count) {
        count = file.read(buffer.subarray(filled), position + filled);
      }
      return buffer.subarray(0, filled);
    }), deno ? denoFailure : nodeFailure);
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
  const file = isUnrestricted() ? open(path, true) : undefined;
  if (!file || isFailure(file)) return false;
  file.close();
  return true;
}

export interface Details {
  /** When the file last changed or was renamed, in milliseconds since 1970. */
  readonly changed: number;
  readonly isExecutable: boolean;
}

/** Describes a file, or a link itself. */
export function detailsOf(path: string): Details | Failure {
  const info = refusal(path) ??
    (deno
      ? denoCall(deno.lstatSync, path)
      : attempt(() => nodeFs().lstatSync(nodePath(path)), nodeFailure));
  if (isFailure(info)) return info;
  const mode = info.mode ?? 0;
  // S_IFREG of <sys/stat.h>, and any execute bit.
  const isExecutable = (mode & 0o170000) === 0o100000 && (mode & 0o111) !== 0;
  return { changed: info.ctime?.getTime() ?? Infinity, isExecutable };
}

/** Opens a file read-only, as a descriptor that `node:fs` accepts wherever it loads. */
export function openDescriptor(path: string): Handle | Failure {
  const file = refusal(path) ??
    (hasNodeLayer() ? openByPath(path, nodeFs().constants.O_RDONLY) : undefined);
  return file ?? loadFfiBackend()?.openToRead?.(path) ??
    unsupported("Deno cannot load node:fs here; run again with --allow-ffi");
}

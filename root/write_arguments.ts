/** Checks what is passed to a writable root. None of the caller's code runs after this, during a walk. */

import { checkOptions, isBytes, wrongType } from "../internal/path/mod.ts";
import type { NewInfo } from "./node_fs_write.ts";

/** A plain view of the same bytes, as a subclass could have a getter for its `length`. */
export function bytesOf(name: string, data: unknown): Uint8Array {
  if (typeof data === "string") return new TextEncoder().encode(data);
  if (!isBytes(data)) throw wrongType(name, "a string or a Uint8Array", data);
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

export function modeOf(options: { mode?: number } | undefined): number | undefined {
  const { mode } = checkOptions(options);
  if (mode === undefined) return undefined;
  // A mode from `stat` has the file's type above its permissions.
  if (typeof mode === "number" && mode === (mode & 0o177777)) return mode & 0o7777;
  throw wrongType("mode option", "permission bits, such as 0o644", mode);
}

/** The latest time that a `Date` can hold. */
const MAX_TIME = 8.64e15;

function refuseUnsettable(info: NewInfo): void {
  const given = info as Record<string, unknown>;
  if (given.mtime !== undefined && given.mtimeMs === undefined) {
    throw new TypeError("setInfo cannot honour mtime: pass mtimeMs, as a Date's getTime() gives");
  }
  // A whole `fs.Stats` describes a file, and does not ask for each of its fields to be set.
  if ("size" in given) return;
  for (const name of ["atime", "atimeMs", "uid", "gid"]) {
    if (given[name] === undefined) continue;
    throw new TypeError(`setInfo cannot honour ${name}: use node:fs on the fd of openFile`);
  }
}

export function newInfoOf(info: NewInfo): NewInfo {
  if (Object(info) !== info) throw wrongType("info", "an object", info);
  refuseUnsettable(info);
  const { mtimeMs } = info;
  const isTime = typeof mtimeMs === "number" && Math.abs(mtimeMs) <= MAX_TIME;
  if (mtimeMs !== undefined && !isTime) {
    throw wrongType("mtimeMs", "a time, as Date.now() gives", mtimeMs);
  }
  return { mode: modeOf(info), mtimeMs };
}

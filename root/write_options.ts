/** Checks what is passed to a writable root. None of the caller's code runs after this, during a walk. */

import { checkOptions, isBytes, wrongType } from "../path/mod.ts";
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

export function newInfoOf(info: NewInfo): NewInfo {
  if (Object(info) !== info) throw wrongType("info", "an object", info);
  const { mtimeMs } = info;
  const isTime = typeof mtimeMs === "number" && Math.abs(mtimeMs) <= MAX_TIME;
  if (mtimeMs !== undefined && !isTime) {
    throw wrongType("mtimeMs", "a time, as Date.now() gives", mtimeMs);
  }
  return { mode: modeOf(info), mtimeMs };
}

/**
 * Refuses an option of `node:fs` that would have something else written.
 *
 * @param own The flag that stands for what the method does anyway.
 * @param hasText Whether there is a string to encode.
 */
export function refuseNodeOptions(
  options: object | undefined,
  own: string,
  hasText: boolean,
): void {
  const given = checkOptions(options) as Record<string, unknown>;
  const flag = given.flag ?? given.flags ?? own;
  if (flag !== own) {
    throw new TypeError(
      "There is no flag option: use appendFile to append, createFile for a file that must be new, and writeFile to replace one",
    );
  }
  const encoding = String(given.encoding ?? "utf8");
  if (hasText && !/^utf-?8$/i.test(encoding)) {
    throw new TypeError(
      "There is no encoding option, as text is written in UTF-8: pass bytes, such as Buffer.from(text, encoding), to writeFile, appendFile or writeStream",
    );
  }
}

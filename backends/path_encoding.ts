/** This OS's conversion between path bytes and strings. */

import { decode, encode } from "../core/encoding.ts";
import { type Failure, isFailure } from "../core/failure.ts";
import { toError } from "../core/fs_error.ts";
import type { RawPath } from "./backend.ts";
import { MAX_PATH_BYTES, WINDOWS } from "./runtime.ts";

/** Whether a value is a `Uint8Array`, of this realm or of another. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || ArrayBuffer.isView(value) &&
      (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

/**
 * Turns the bytes of a path into a string, losing nothing.
 *
 * On POSIX a byte that is not valid UTF-8 becomes a lone surrogate in
 * U+DC80..U+DCFF, which every function here turns back into that byte. On
 * Windows the bytes are WTF-8. A leading U+FEFF is kept.
 *
 * @param bytes The path.
 * @returns The same path as a string.
 * @throws {FsError} `BadPathName` on Windows for bytes that are not WTF-8.
 *
 * @example
 * ```ts
 * import { decodePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(decodePath(Uint8Array.of(0x66, 0xff, 0x62)), "f\udcffb");
 * ```
 */
export function decodePath(bytes: Uint8Array): string {
  if (!isBytes(bytes)) throw new TypeError("The bytes must be a Uint8Array");
  const text = decode(bytes, WINDOWS);
  if (text !== undefined) return text;
  throw toError(["decode path", "decode"], decode(bytes, false), { code: "EILSEQ" });
}

/**
 * Turns a path into its bytes: the inverse of {@linkcode decodePath}.
 *
 * @param text The path.
 * @returns A new array, owned by the caller.
 * @throws {FsError} `BadPathName` on POSIX for a lone surrogate outside
 * U+DC80..U+DCFF, which stands for no byte.
 *
 * @example
 * ```ts
 * import { encodePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(encodePath("f\udcffb"), Uint8Array.of(0x66, 0xff, 0x62));
 * ```
 */
export function encodePath(text: string): Uint8Array {
  if (typeof text !== "string") throw new TypeError("The text must be a string");
  const bytes = encode(text, WINDOWS);
  if (bytes) return bytes;
  throw toError(["encode path", "encode"], text, { code: "EILSEQ" });
}

/** Decodes the bytes before the first NUL. */
export function decodeCString(bytes: Uint8Array): string {
  return decodePath(bytes.subarray(0, bytes.indexOf(0)));
}

export function textOf(path: RawPath): string {
  return typeof path === "string" ? path : decode(path, WINDOWS) ?? decodePath(path);
}

/** What a backend's `readLink` gave, as text, which outlasts borrowed bytes. */
export function ownedText(result: RawPath | Failure): string | Failure {
  return isFailure(result) ? result : textOf(result);
}

export function bytesOf(path: RawPath): Uint8Array {
  return typeof path === "string" ? encodePath(path) : path;
}

/** Whether a path is past the OS limit. Takes no longer for a huge one. */
export function isTooLong(path: RawPath): boolean {
  if (path.length >= MAX_PATH_BYTES) return true;
  return typeof path === "string" && path.length * 3 >= MAX_PATH_BYTES &&
    (encode(path, WINDOWS)?.length ?? 0) >= MAX_PATH_BYTES;
}

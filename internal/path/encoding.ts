/**
 * Lossless conversion between path bytes and strings. Both schemes are UTF-8
 * with an escape for what UTF-8 cannot say. On POSIX a stray byte becomes a
 * lone surrogate in U+DC80..U+DCFF (PEP 383). On Windows, where the lone
 * surrogate is the original, it becomes three bytes (WTF-8).
 */

import { type Failure, isFailure, MAX_PATH_BYTES, toError, WINDOWS } from "../core/mod.ts";

/** A path or a target, in whichever form was at hand. */
export type RawPath = string | Uint8Array;

/** Whether a value is a `Uint8Array`, of this realm or of another. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || ArrayBuffer.isView(value) &&
      (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

/** Whether a string has no lone surrogate. The fallback lets an old runtime reach the error about its age. */
export function isWellFormed(text: string): boolean {
  return text.isWellFormed ? text.isWellFormed() : !/[\ud800-\udfff]/u.test(text);
}

/** The smallest code point that may take 2, 3 and 4 bytes. */
const SMALLEST = [0, 0, 0x80, 0x800, 0x10000];

/** The code point of the `length` bytes at `start`, or -1 if they are no such thing. */
function codePointAt(bytes: Uint8Array, start: number, length: number): number {
  let point = bytes[start]! & (0xff >> length);
  for (let i = start + 1; i < start + length; i++) {
    const byte = bytes[i] ?? 0;
    if ((byte & 0xc0) !== 0x80) return -1;
    point = point << 6 | byte & 0x3f;
  }
  return point >= SMALLEST[length]! && point <= 0x10ffff ? point : -1;
}

function decodeEscaping(bytes: Uint8Array, wtf8: boolean): string | undefined {
  let text = "";
  let previous = 0;
  for (let i = 0; i < bytes.length;) {
    const lead = bytes[i]!;
    let length = lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    let point = lead < 0x80 ? lead : length > 1 ? codePointAt(bytes, i, length) : -1;
    if (wtf8) {
      // A surrogate pair has one spelling, of four bytes.
      const pairs = previous >> 10 === 0x36 && point >> 10 === 0x37;
      if (point < 0 || pairs) return undefined;
    } else if (point < 0 || point >> 11 === 0x1b) {
      point = 0xdc00 + lead;
      length = 1;
    }
    text += String.fromCodePoint(point);
    previous = point;
    i += length;
  }
  return text;
}

let decoder: { decode(bytes: Uint8Array): string } | undefined;

/** Bytes to text; `undefined` only for bytes that are not WTF-8. */
export function decode(bytes: Uint8Array, wtf8: boolean): string | undefined {
  try {
    const text = (decoder ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(bytes);
    if (!text.includes("\ufffd")) return text;
  } catch {
    // jsdom has no TextDecoder, and some refuse shared or resizable memory.
  }
  return decodeEscaping(bytes, wtf8);
}

/**
 * Writes as much of `text` as fits, and returns the length of all of it in
 * bytes, or -1 for a surrogate that stands for no byte.
 */
export function encodeInto(text: string, out: Uint8Array, wtf8: boolean): number {
  let bits = 0;
  for (let i = 0; i < text.length; i++) bits |= out[i] = text.charCodeAt(i);
  return bits < 0x80 ? text.length : encodeBeyondAscii(text, out, wtf8);
}

function encodeBeyondAscii(text: string, out: Uint8Array, wtf8: boolean): number {
  let length = 0;
  for (const character of text) {
    const point = character.codePointAt(0)!;
    if (point < 0x80 || !wtf8 && point >= 0xdc80 && point <= 0xdcff) {
      out[length++] = point & 0xff;
      continue;
    }
    if (!wtf8 && point >> 11 === 0x1b) return -1;
    let following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    out[length++] = 0xff80 >> following | point >> 6 * following;
    while (following-- > 0) out[length++] = 0x80 | point >> 6 * following & 0x3f;
  }
  return length;
}

/** Text to bytes; `undefined` only for a surrogate that stands for no byte. */
export function encode(text: string, wtf8: boolean): Uint8Array<ArrayBuffer> | undefined {
  const bytes = new Uint8Array(text.length);
  const length = encodeInto(text, bytes, wtf8);
  if (length <= bytes.length) return length < 0 ? undefined : bytes;
  const longer = new Uint8Array(length);
  encodeBeyondAscii(text, longer, wtf8);
  return longer;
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
export function encodePath(text: string): Uint8Array<ArrayBuffer> {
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

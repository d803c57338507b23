/** Checks what callers pass in, so that nothing further down has to. */

import type { RawPath } from "../backends/backend.ts";
import { isBytes, isTooLong, textOf } from "../backends/path_encoding.ts";
import { MAX_PATH_BYTES, WINDOWS } from "../backends/runtime.ts";
import { decode, encode } from "../core/encoding.ts";
import { fileUrlToBytes } from "../core/file_url.ts";
import { type Failure, isFailure, TOO_LONG } from "../core/failure.ts";
import { type FsError, type Operation, toError } from "../core/fs_error.ts";

/**
 * A path: a lossless string (see {@linkcode decodePath}), a `file:` URL, or
 * raw bytes. It is never normalised, and `..` is never collapsed as text.
 *
 * @example
 * ```ts
 * import { encodePath, type PathLike, readLink, realPath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 * import { toFileUrl } from "@std/path";
 *
 * const url = toFileUrl(`${realPath(".")}/current`);
 * const spellings: PathLike[] = ["current", encodePath("current"), url];
 * for (const path of spellings) assertEquals(readLink(path), "releases/2.0");
 * ```
 */
export type PathLike = string | URL | Uint8Array;

const HAS_NUL: Failure = { code: "EINVAL", reason: "the path contains a NUL byte" };
const NOT_A_PATH: Failure = {
  code: "EILSEQ",
  reason: WINDOWS
    ? "the path is not valid WTF-8"
    : "the path contains a lone surrogate that stands for no byte",
};

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  const received = value === null ? "null" : typeof value === "number" ? value : typeof value;
  return new TypeError(`The ${name} must be ${expected}: received ${received}`);
}

/** The error for an operation that failed on `path`. */
export function pathError(operation: Operation, path: RawPath, failure: Failure): FsError {
  const front = typeof path === "string" ? path : path.subarray(0, MAX_PATH_BYTES);
  const text = typeof front === "string" ? front : decode(front, WINDOWS) ?? decode(front, false);
  return toError(operation, text, failure, failure === HAS_NUL ? "BadPathName" : undefined);
}

function fromUrl(url: unknown, operation: Operation): Uint8Array {
  if (!(url instanceof URL)) throw wrongType("path", "a string, a file: URL or a Uint8Array", url);
  if (url.protocol !== "file:") {
    throw new TypeError(`The URL must be a file: URL: received ${url.protocol}`);
  }
  // An escape takes three characters, so nothing longer can fit.
  const bytes = url.href.length > 4 * MAX_PATH_BYTES ? TOO_LONG : fileUrlToBytes(url, WINDOWS);
  if (isFailure(bytes)) {
    throw toError(operation, url.href, bytes, bytes === TOO_LONG ? undefined : "BadPathName");
  }
  return bytes;
}

function checkText(path: string): string | Failure {
  if (path.includes("\0")) return HAS_NUL;
  if (path.isWellFormed()) return path;
  // Escapes that add up to a character become it, so a path has one spelling.
  const bytes = encode(path, WINDOWS);
  return bytes ? decode(bytes, WINDOWS)! : NOT_A_PATH;
}

function checkBytes(path: Uint8Array): RawPath | Failure {
  if (path.includes(0)) return HAS_NUL;
  return WINDOWS ? decode(path, true) ?? NOT_A_PATH : path;
}

/** Returns a path that is safe to hand to a backend, or throws. */
export function checkPath(path: PathLike, operation: Operation): RawPath {
  // Small enough to be inlined into the hot calls.
  const isOrdinary = typeof path === "string" && path.length * 3 < MAX_PATH_BYTES &&
    !path.includes("\0") && path.isWellFormed();
  return isOrdinary ? path : checkInFull(path, operation);
}

function checkInFull(path: PathLike, operation: Operation): RawPath {
  const raw = typeof path === "string" || isBytes(path) ? path : fromUrl(path, operation);
  const checked = isTooLong(raw)
    ? TOO_LONG
    : typeof raw === "string"
    ? checkText(raw)
    : checkBytes(raw);
  if (isFailure(checked)) throw pathError(operation, raw, checked);
  return checked;
}

/** {@linkcode checkPath}, as a string, which no caller can change afterwards. */
export function checkPathText(path: PathLike, operation: Operation): string {
  return textOf(checkPath(path, operation));
}

export function checkBuffer(buffer: unknown): void {
  if (!isBytes(buffer)) throw wrongType("buffer", "a Uint8Array", buffer);
}

/** The buffer in a call that takes `(options)` or `(buffer, options)`. */
export function bufferOf(second: unknown, third: unknown): Uint8Array | undefined {
  if (third === undefined && !ArrayBuffer.isView(second) && !(second instanceof ArrayBuffer)) {
    return undefined;
  }
  checkBuffer(second);
  return second as Uint8Array;
}

const NO_OPTIONS = {};

export function checkOptions<T extends object>(options: T | undefined): Partial<T> {
  if (options === undefined) return NO_OPTIONS;
  if (typeof options !== "object" || options === null || ArrayBuffer.isView(options)) {
    throw wrongType("options", "a plain object", options);
  }
  return options;
}

/** How many NUL bytes the `nullTerminated` option asks for. */
export function nulCount(options: { nullTerminated?: boolean } | undefined): number {
  const { nullTerminated = false } = checkOptions(options);
  if (typeof nullTerminated !== "boolean") {
    throw wrongType("nullTerminated option", "a boolean", nullTerminated);
  }
  return nullTerminated ? 1 : 0;
}

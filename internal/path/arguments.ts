/** Checks what callers pass in, so that nothing further down has to. */

import {
  type Failure,
  type FsError,
  type FsErrorKind,
  isFailure,
  MAX_PATH_BYTES,
  type Operation,
  toError,
  TOO_LONG,
  WINDOWS,
} from "../core/mod.ts";
import {
  decode,
  encode,
  isBytes,
  isTooLong,
  isWellFormed,
  type RawPath,
  textOf,
} from "./encoding.ts";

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
  let received: string | number = typeof value === "number" ? value : typeof value;
  if (typeof value === "object") received = value === null ? "null" : classOf(value);
  return new TypeError(`The ${name} must be ${expected}: received ${received}`);
}

/** The error for an operation that failed on `path`. */
export function pathError(
  operation: Operation,
  path: RawPath,
  failure: Failure,
  kind?: FsErrorKind,
): FsError {
  const front = typeof path === "string" ? path : path.subarray(0, MAX_PATH_BYTES);
  const text = typeof front === "string" ? front : decode(front, WINDOWS) ?? decode(front, false);
  if (failure.code === "ENOENT" && text?.startsWith("file:/")) {
    failure = {
      ...failure,
      reason: "no such file or directory; a URL in a string must be wrapped in new URL(...)",
    };
  }
  return toError(operation, text, failure, kind);
}

/** Returns a result, or throws the error for its failure. */
export function orThrow<T>(result: T | Failure, operation: Operation, path?: RawPath): T {
  if (!isFailure(result)) return result;
  throw path === undefined ? toError(operation, path, result) : pathError(operation, path, result);
}

/** The built-in class of a value. Unlike `instanceof`, it holds across realms. */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

function fromUrl(url: URL, operation: Operation): RawPath {
  if (classOf(url) !== "URL") throw wrongType("path", "a string, a file: URL or a Uint8Array", url);
  if (url.protocol !== "file:") {
    throw new TypeError(`The URL must be a file: URL: received ${url.protocol}`);
  }
  if (!WINDOWS && !url.host && !url.pathname.includes("%")) return url.pathname;
  // An escape takes three characters, so nothing longer can fit.
  const bytes = url.href.length > 4 * MAX_PATH_BYTES ? TOO_LONG : fileUrlToBytes(url, WINDOWS);
  if (isFailure(bytes)) {
    throw toError(operation, url.href, bytes, bytes.code === "EINVAL" ? "BadPathName" : undefined);
  }
  return bytes;
}

function checkText(path: string): string | Failure {
  if (path.includes("\0")) return HAS_NUL;
  if (isWellFormed(path)) return path;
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
  const raw = typeof path === "string" || isBytes(path) ? path : fromUrl(path, operation);
  const checked = isTooLong(raw)
    ? TOO_LONG
    : typeof raw === "string"
    ? checkText(raw)
    : checkBytes(raw);
  if (!isFailure(checked)) return checked;
  // For `readlink`, the code of a NUL would otherwise mean "not a link".
  throw pathError(operation, raw, checked, checked.code === "EINVAL" ? "BadPathName" : undefined);
}

/** {@linkcode checkPath}, as a string, which no caller can change afterwards. */
export function checkPathText(path: PathLike, operation: Operation): string {
  return textOf(checkPath(path, operation));
}

/** Checks the buffer of a call, which may be left out unless it is `required`. */
export function checkBuffer(buffer: unknown, required = false): void {
  if ((required || buffer !== undefined) && !isBytes(buffer)) {
    throw wrongType("buffer", "a Uint8Array", buffer);
  }
}

function isArrayBuffer(value: unknown): boolean {
  return value !== undefined && classOf(value) === "ArrayBuffer";
}

/** The buffer in a call that takes `(options)` or `(buffer, options)`. */
export function bufferOf(second: unknown, third: unknown): Uint8Array | undefined {
  if (third === undefined && !ArrayBuffer.isView(second) && !isArrayBuffer(second)) {
    return undefined;
  }
  checkBuffer(second, true);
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

export function flagOption(name: string, value: boolean | undefined, byDefault = false): boolean {
  if (value === undefined || typeof value === "boolean") return value ?? byDefault;
  throw wrongType(`${name} option`, "a boolean", value);
}

export function signalOption(value: AbortSignal | undefined): AbortSignal | undefined {
  // A request's options often have `signal: null`.
  if (value === undefined || value === null) return undefined;
  if (typeof value.throwIfAborted === "function") return value;
  throw wrongType("signal option", "an AbortSignal", value);
}

/** How many NUL bytes the `nullTerminated` option asks for. */
export function nulCount(options: { nullTerminated?: boolean } | undefined): number {
  return flagOption("nullTerminated", checkOptions(options).nullTerminated) ? 1 : 0;
}

function invalid(reason: string): Failure {
  return { code: "EINVAL", reason };
}

/** Turns a `file:` URL into a path, without losing bytes that are not UTF-8. */
export function fileUrlToBytes(url: URL, windows: boolean): Uint8Array | Failure {
  let path = url.pathname;
  if ((windows ? /%2f|%5c/i : /%2f/i).test(path)) {
    return invalid("the URL has an escaped separator");
  }
  if (windows) {
    if (!url.host && !/^\/[a-z]:/i.test(path)) {
      return invalid("the URL names neither a drive nor a host");
    }
    path = (url.host ? `//${url.host}${path}` : path.slice(1)).replaceAll("/", "\\");
  } else if (url.host) {
    return invalid("the URL names another host");
  }
  // The URL parser has escaped everything but ASCII.
  return Uint8Array.from(
    path.match(/%[\da-f]{2}|[^]/gi) ?? [],
    (token) => token.length > 1 ? parseInt(token.slice(1), 16) : token.charCodeAt(0),
  );
}

import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import {
  allocate,
  bufferOf,
  checkOptions,
  checkPathText,
  deliver,
  orThrow,
  type PathLike,
} from "../internal/path/mod.ts";
import { missingModeOf, type RealPathOptions, RESOLVE, resolve } from "./resolve.ts";

/**
 * Resolves a path to its absolute form, with no links, `.` or `..`, as GNU
 * `readlink` does. A `..` after a link goes to the parent of the link's target.
 *
 * The file is never opened for reading, so it may be unreadable or a FIFO.
 * Deno needs `--allow-read` for the path.
 *
 * @param path The path to resolve.
 * @param options How much of it may be missing.
 * @returns The real path.
 * @throws {FsError} `FileNotFound` or `NotDir`, as far as `missing` does not
 * excuse them; `SymLinkLoop` in every mode.
 *
 * @example
 * ```ts
 * import { realPath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * // current -> releases/2.0
 * assertEquals(realPath("current/.."), realPath("releases"));
 * assertEquals(
 *   realPath("current/logs/today", { missing: "any" }),
 *   `${realPath(".")}/releases/2.0/logs/today`,
 * );
 * ```
 */
export function realPath(path: PathLike, options?: RealPathOptions): string;
/**
 * Resolves a path into a buffer.
 *
 * @param path The path to resolve.
 * @param buffer Receives the bytes. It is unchanged if the call throws.
 * @param options How much of the path may be missing.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} `NameTooLong` if the result does not fit.
 *
 * @example
 * ```ts
 * import { MAX_PATH_BYTES, realPath } from "@whence/fs";
 *
 * const bytes = realPath("current", new Uint8Array(MAX_PATH_BYTES));
 * ```
 */
export function realPath(path: PathLike, buffer: Uint8Array, options?: RealPathOptions): Uint8Array;
export function realPath(
  path: PathLike,
  second?: Uint8Array | RealPathOptions,
  third?: RealPathOptions,
): string | Uint8Array {
  return realPathOn(ffiFirstBackend(), path, second, third);
}

/**
 * Like {@linkcode realPath}, but returns raw bytes.
 *
 * @param path The path to resolve.
 * @param options How much of it may be missing.
 * @returns A new array of exactly the result's size, owned by the caller.
 * @throws {FsError} As {@linkcode realPath} does.
 *
 * @example
 * ```ts
 * import { decodePath, realPath, realPathAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(decodePath(realPathAlloc("current")), realPath("releases/2.0"));
 * ```
 */
export function realPathAlloc(
  path: PathLike,
  options?: RealPathOptions,
): Uint8Array<ArrayBuffer> {
  return allocate(realPath(path, checkOptions(options)));
}

export function realPathOn(
  backend: SystemBackend,
  path: PathLike,
  second?: Uint8Array | RealPathOptions,
  third?: RealPathOptions,
): string | Uint8Array {
  const buffer = bufferOf(second, third);
  const missing = missingModeOf(buffer ? third : second as RealPathOptions);
  const text = checkPathText(path, RESOLVE);
  return deliver(orThrow(resolve(backend, text, missing), RESOLVE, text), buffer, RESOLVE, text);
}

/**
 * Read links and resolve paths without blocking the main thread. Results and
 * errors are those of the synchronous functions; every error is a rejection.
 *
 * @example
 * ```ts
 * import { readLink, realPath } from "@whence/fs/promises";
 *
 * console.log(await Promise.all([readLink("current"), realPath("current")]));
 * ```
 *
 * @module
 */

import { asyncLookups } from "./backends/detect_async.ts";
import { AT_FDCWD } from "./internal/core/mod.ts";
import {
  allocate,
  bufferOf,
  checkBuffer,
  checkPathText,
  deliver,
  nulCount,
  orThrow,
  type PathLike,
  type RawPath,
} from "./internal/path/mod.ts";
import { type AllocOptions, READ_LINK } from "./readlink/target.ts";
import { missingModeOf, type RealPathOptions, RESOLVE, resolveAsync } from "./realpath/resolve.ts";

async function read(path: string): Promise<RawPath> {
  return orThrow(await asyncLookups().readLink(AT_FDCWD, path, false), READ_LINK, path);
}

/**
 * Reads the target of a symbolic link, off the main thread. Deno needs
 * `--allow-read` for the path.
 *
 * @param path The link.
 * @returns The target, as a lossless string.
 * @throws {FsError} Rejects as the synchronous `readLink` throws.
 *
 * @example
 * ```ts
 * import { readLink } from "@whence/fs/promises";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await readLink("current"), "releases/2.0");
 * ```
 */
export function readLink(path: PathLike): Promise<string>;
/**
 * Reads the target of a symbolic link into a buffer, off the main thread.
 *
 * @param path The link.
 * @param buffer Receives the target. It is unchanged if the call rejects.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} Rejects with `NameTooLong` if the target does not fit.
 *
 * @example
 * ```ts
 * import { readLink } from "@whence/fs/promises";
 *
 * const target = await readLink("current", new Uint8Array(64));
 * ```
 */
export function readLink(path: PathLike, buffer: Uint8Array): Promise<Uint8Array>;
export async function readLink(path: PathLike, buffer?: Uint8Array): Promise<string | Uint8Array> {
  checkBuffer(buffer);
  const text = checkPathText(path, READ_LINK);
  return deliver(await read(text), buffer, READ_LINK, text);
}

/**
 * Like {@linkcode readLink}, but gives raw bytes.
 *
 * @param path The link.
 * @param options Whether to end the bytes with a NUL.
 * @returns A new array of exactly the right size, owned by the caller.
 * @throws {FsError} Rejects as the synchronous `readLinkAlloc` throws.
 *
 * @example
 * ```ts
 * import { readLinkAlloc } from "@whence/fs/promises";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals((await readLinkAlloc("current")).length, "releases/2.0".length);
 * ```
 */
export async function readLinkAlloc(
  path: PathLike,
  options?: AllocOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const nuls = nulCount(options);
  return allocate(await read(checkPathText(path, READ_LINK)), nuls);
}

/**
 * Resolves a path as GNU `readlink` does, off the main thread. Deno needs
 * `--allow-read` for the path.
 *
 * @param path The path to resolve.
 * @param options How much of it may be missing.
 * @returns The real path.
 * @throws {FsError} Rejects as the synchronous `realPath` throws.
 *
 * @example
 * ```ts
 * import { realPath } from "@whence/fs/promises";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await realPath("current/.."), await realPath("releases"));
 * ```
 */
export function realPath(path: PathLike, options?: RealPathOptions): Promise<string>;
/**
 * Resolves a path into a buffer, off the main thread.
 *
 * @param path The path to resolve.
 * @param buffer Receives the bytes. It is unchanged if the call rejects.
 * @param options How much of the path may be missing.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} Rejects with `NameTooLong` if the result does not fit.
 *
 * @example
 * ```ts
 * import { realPath } from "@whence/fs/promises";
 *
 * const bytes = await realPath("current", new Uint8Array(4096));
 * ```
 */
export function realPath(
  path: PathLike,
  buffer: Uint8Array,
  options?: RealPathOptions,
): Promise<Uint8Array>;
export async function realPath(
  path: PathLike,
  second?: Uint8Array | RealPathOptions,
  third?: RealPathOptions,
): Promise<string | Uint8Array> {
  const buffer = bufferOf(second, third);
  const missing = missingModeOf(buffer ? third : second as RealPathOptions);
  const text = checkPathText(path, RESOLVE);
  const real = await resolveAsync(asyncLookups(), text, missing);
  return deliver(orThrow(real, RESOLVE, text), buffer, RESOLVE, text);
}

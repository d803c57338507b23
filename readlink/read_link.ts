import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend, ffiFirstBackend } from "../backends/detect.ts";
import { AT_FDCWD, failedWith } from "../internal/core/mod.ts";
import {
  allocate,
  checkBuffer,
  checkOptions,
  checkPath,
  deliver,
  isAbsolute,
  nulCount,
  orThrow,
  type PathLike,
  textOf,
} from "../internal/path/mod.ts";
import type { Dir, DirOptions } from "./dir_types.ts";
import { type AllocOptions, READ_LINK, readFrom, readTarget } from "./target.ts";

/**
 * Reads the target of a symbolic link: one hop, verbatim. The target need not
 * exist. Deno needs `--allow-read` for the path.
 *
 * @param path The link.
 * @returns The target, as a lossless string (see {@linkcode decodePath}).
 * @throws {FsError} `NotLink` for any other kind of file; `FileNotFound`,
 * `NotDir`, `AccessDenied` or `SymLinkLoop` on the way to it; `BadPathName`
 * or `NameTooLong` for the path itself.
 *
 * @example
 * ```ts
 * import { readLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(readLink("current"), "releases/2.0");
 * ```
 */
export function readLink(path: PathLike): string;
/**
 * Reads the target of a symbolic link into a buffer. With FFI, the call
 * allocates nothing but the view that it returns.
 *
 * @param path The link.
 * @param buffer Receives the target. It is unchanged if the call throws.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} `NameTooLong` if the target does not fit. An exact fit
 * succeeds.
 *
 * @example
 * ```ts
 * import { decodePath, MAX_PATH_BYTES, readLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const buffer = new Uint8Array(MAX_PATH_BYTES);
 * assertEquals(decodePath(readLink("current", buffer)), "releases/2.0");
 * ```
 */
export function readLink(path: PathLike, buffer: Uint8Array): Uint8Array;
export function readLink(path: PathLike, buffer?: Uint8Array): string | Uint8Array {
  checkBuffer(buffer);
  const raw = checkPath(path, READ_LINK);
  const target = (buffer ? ffiFirstBackend() : builtInFirstBackend).readLink(AT_FDCWD, raw, false);
  return deliver(orThrow(target, READ_LINK, raw), buffer, READ_LINK, raw);
}

/**
 * Like {@linkcode readLink}, but returns raw bytes.
 *
 * @param path The link.
 * @param options Whether to end the bytes with a NUL.
 * @returns A new array of exactly the right size, owned by the caller.
 * @throws {FsError} As {@linkcode readLink} does.
 *
 * @example
 * ```ts
 * import { encodePath, readLinkAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(readLinkAlloc("current"), encodePath("releases/2.0"));
 * ```
 */
export function readLinkAlloc(
  path: PathLike,
  options?: AllocOptions,
): Uint8Array<ArrayBuffer> {
  return readLinkAtAllocOn(builtInFirstBackend, AT_FDCWD, path, options);
}

/**
 * Like {@linkcode readLink}, for code that must not depend on the working
 * directory.
 *
 * @param path The link, as an absolute path.
 * @returns The link's target.
 * @throws {TypeError} For a relative path.
 * @throws {FsError} As {@linkcode readLink} does.
 *
 * @example
 * ```ts
 * import { readLinkAbsolute, realPath } from "@whence/fs";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * assertEquals(readLinkAbsolute(`${realPath(".")}/current`), "releases/2.0");
 * assertThrows(() => readLinkAbsolute("current"), TypeError);
 * ```
 */
export function readLinkAbsolute(path: PathLike): string;
/**
 * Reads the link at an absolute path into a buffer.
 *
 * @param path The link, as an absolute path.
 * @param buffer Receives the target. It is unchanged if the call throws.
 * @returns The filled front of `buffer`, as a view.
 * @throws {TypeError} For a relative path.
 * @throws {FsError} `NameTooLong` if the target does not fit.
 *
 * @example
 * ```ts
 * import { readLinkAbsolute, realPath } from "@whence/fs";
 *
 * const link = `${realPath(".")}/current`;
 * const target = readLinkAbsolute(link, new Uint8Array(64));
 * ```
 */
export function readLinkAbsolute(path: PathLike, buffer: Uint8Array): Uint8Array;
export function readLinkAbsolute(path: PathLike, buffer?: Uint8Array): string | Uint8Array {
  return readLinkAbsoluteOn(buffer ? ffiFirstBackend() : builtInFirstBackend, path, buffer);
}

export function readLinkAbsoluteOn(
  backend: SystemBackend,
  path: PathLike,
  buffer?: Uint8Array,
): string | Uint8Array {
  const raw = checkPath(path, READ_LINK);
  if (!isAbsolute(raw)) {
    throw new TypeError("The path must be absolute: use readLink for a relative one");
  }
  return readLinkAtOn(backend, AT_FDCWD, raw, buffer);
}

/**
 * Reads a link if there is one, without the cost of an exception if there is
 * not. Deno needs `--allow-read` for the path.
 *
 * @param path What may be a link.
 * @param options Where a relative path starts.
 * @returns The target, or `undefined` if the path is missing or is not a link.
 * @throws {FsError} For every other failure, such as `AccessDenied` or `NotDir`.
 *
 * @example
 * ```ts
 * import { tryReadLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(tryReadLink("current"), "releases/2.0");
 * assertEquals(tryReadLink("releases"), undefined);
 * ```
 */
export function tryReadLink(path: PathLike, options?: DirOptions): string | undefined {
  return tryReadLinkOn(builtInFirstBackend, path, options);
}

export function tryReadLinkOn(
  backend: SystemBackend,
  path: PathLike,
  options?: DirOptions,
): string | undefined {
  const { dir = AT_FDCWD } = checkOptions(options);
  const raw = checkPath(path, READ_LINK);
  const result = readFrom(backend, dir, raw, true);
  if (failedWith(result, "EINVAL") || failedWith(result, "ENOENT")) return undefined;
  return textOf(orThrow(result, READ_LINK, raw));
}

/**
 * Like {@linkcode readLink}, but a relative path starts at `dir`. An absolute
 * one ignores it. On Linux with FFI, an empty path reads the link that an
 * `O_PATH | O_NOFOLLOW` descriptor refers to.
 *
 * @param dir A {@linkcode Dir}, a descriptor from `node:fs`, or {@linkcode AT_FDCWD}.
 * @param path The link.
 * @returns The link's target.
 * @throws {FsError} As {@linkcode readLink} does; `BadFileDescriptor` or
 * `NotDir` for a bad `dir`; `Unsupported` for a descriptor where there is
 * neither FFI nor /proc.
 *
 * @example
 * ```ts
 * import { openDir, readLinkAt } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using releases = openDir("releases");
 * assertEquals(readLinkAt(releases, "latest"), "2.0");
 * ```
 */
export function readLinkAt(dir: Dir | number, path: PathLike): string;
/**
 * Reads the link at `dir` and `path` into a buffer.
 *
 * @param dir A {@linkcode Dir}, a descriptor from `node:fs`, or {@linkcode AT_FDCWD}.
 * @param path The link.
 * @param buffer Receives the target. It is unchanged if the call throws.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} `NameTooLong` if the target does not fit.
 *
 * @example
 * ```ts
 * import { openDir, readLinkAt } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using releases = openDir("releases");
 * assertEquals(readLinkAt(releases, "latest", new Uint8Array(64)).length, 3);
 * ```
 */
export function readLinkAt(dir: Dir | number, path: PathLike, buffer: Uint8Array): Uint8Array;
export function readLinkAt(
  dir: Dir | number,
  path: PathLike,
  buffer?: Uint8Array,
): string | Uint8Array {
  return readLinkAtOn(buffer ? ffiFirstBackend() : builtInFirstBackend, dir, path, buffer);
}

/**
 * Like {@linkcode readLinkAt}, but returns raw bytes.
 *
 * @param dir A {@linkcode Dir}, a descriptor from `node:fs`, or {@linkcode AT_FDCWD}.
 * @param path The link.
 * @param options Whether to end the bytes with a NUL.
 * @returns A new array of exactly the right size, owned by the caller.
 * @throws {FsError} As {@linkcode readLinkAt} does.
 *
 * @example
 * ```ts
 * import { encodePath, openDir, readLinkAtAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using releases = openDir("releases");
 * assertEquals(readLinkAtAlloc(releases, "latest"), encodePath("2.0"));
 * ```
 */
export function readLinkAtAlloc(
  dir: Dir | number,
  path: PathLike,
  options?: AllocOptions,
): Uint8Array<ArrayBuffer> {
  return readLinkAtAllocOn(builtInFirstBackend, dir, path, options);
}

export function readLinkAtOn(
  backend: SystemBackend,
  dir: Dir | number,
  path: PathLike,
  buffer?: Uint8Array,
): string | Uint8Array {
  checkBuffer(buffer);
  const raw = checkPath(path, READ_LINK);
  return deliver(
    orThrow(readFrom(backend, dir, raw, false), READ_LINK, raw),
    buffer,
    READ_LINK,
    raw,
  );
}

export function readLinkAtAllocOn(
  backend: SystemBackend,
  dir: Dir | number,
  path: PathLike,
  options?: AllocOptions,
): Uint8Array<ArrayBuffer> {
  const nuls = nulCount(options);
  return allocate(readTarget(backend, dir, path), nuls);
}

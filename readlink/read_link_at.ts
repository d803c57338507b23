import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { checkBuffer, checkPath, nulCount, type PathLike } from "./arguments.ts";
import type { Dir } from "./dir.ts";
import { allocate, deliver } from "./forms.ts";
import { type AllocOptions, READ_LINK, readFrom, targetOf } from "./target.ts";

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
  return readLinkAtOn(defaultBackend(), dir, path, buffer);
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
): Uint8Array {
  return readLinkAtAllocOn(defaultBackend(), dir, path, options);
}

export function readLinkAtOn(
  backend: SystemBackend,
  dir: Dir | number,
  path: PathLike,
  buffer?: Uint8Array,
): string | Uint8Array {
  if (buffer !== undefined) checkBuffer(buffer);
  const raw = checkPath(path, READ_LINK);
  return deliver(targetOf(readFrom(backend, dir, raw, false), raw), buffer, READ_LINK, raw);
}

export function readLinkAtAllocOn(
  backend: SystemBackend,
  dir: Dir | number,
  path: PathLike,
  options?: AllocOptions,
): Uint8Array {
  const nuls = nulCount(options);
  const raw = checkPath(path, READ_LINK);
  return allocate(targetOf(readFrom(backend, dir, raw, false), raw), nuls);
}

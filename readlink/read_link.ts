import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { textOf } from "../backends/path_encoding.ts";
import { AT_FDCWD } from "../backends/runtime.ts";
import { checkBuffer, checkPath, type PathLike } from "./arguments.ts";
import { deliver } from "./forms.ts";
import { readLinkAtAllocOn } from "./read_link_at.ts";
import { type AllocOptions, READ_LINK, targetOf } from "./target.ts";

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
  return readLinkOn(defaultBackend(), path, buffer);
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
export function readLinkAlloc(path: PathLike, options?: AllocOptions): Uint8Array {
  return readLinkAtAllocOn(defaultBackend(), AT_FDCWD, path, options);
}

export function readLinkOn(
  backend: SystemBackend,
  path: PathLike,
  buffer?: Uint8Array,
): string | Uint8Array {
  if (buffer !== undefined) checkBuffer(buffer);
  const raw = checkPath(path, READ_LINK);
  const target = targetOf(backend.readLink(AT_FDCWD, raw, false), raw);
  return buffer === undefined ? textOf(target) : deliver(target, buffer, READ_LINK, raw);
}

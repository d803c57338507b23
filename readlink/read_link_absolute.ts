import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { isAbsolute } from "../backends/path_syntax.ts";
import { checkPath, type PathLike } from "./arguments.ts";
import { readLinkOn } from "./read_link.ts";
import { READ_LINK } from "./target.ts";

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
  return readLinkAbsoluteOn(defaultBackend(), path, buffer);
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
  return readLinkOn(backend, raw, buffer);
}

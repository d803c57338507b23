import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { bytesOf } from "../backends/path_encoding.ts";
import { AT_FDCWD } from "../backends/runtime.ts";
import { checkBuffer, checkOptions, checkPath, type PathLike } from "./arguments.ts";
import type { DirOptions } from "./dir.ts";
import { READ_LINK, readFrom, targetOf } from "./target.ts";

/**
 * Writes as much of a link's target as fits, with no NUL after it. This is the
 * only call that truncates. Deno needs `--allow-read` for the path.
 *
 * @param path The link.
 * @param buffer Receives the target. An empty one asks for the size.
 * @param options Where a relative path starts.
 * @returns The target's full length: above `buffer.length` if it was cut short.
 * @throws {FsError} As {@linkcode readLink} does, leaving `buffer` unchanged.
 *
 * @example
 * ```ts
 * import { decodePath, readLinkInto } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const buffer = new Uint8Array(8);
 * assertEquals(readLinkInto("current", buffer), "releases/2.0".length);
 * assertEquals(decodePath(buffer), "releases");
 * ```
 */
export function readLinkInto(path: PathLike, buffer: Uint8Array, options?: DirOptions): number {
  return readLinkIntoOn(defaultBackend(), path, buffer, options);
}

export function readLinkIntoOn(
  backend: SystemBackend,
  path: PathLike,
  buffer: Uint8Array,
  options?: DirOptions,
): number {
  checkBuffer(buffer);
  const { dir = AT_FDCWD } = checkOptions(options);
  const raw = checkPath(path, READ_LINK);
  const target = bytesOf(targetOf(readFrom(backend, dir, raw, false), raw));
  buffer.set(target.length > buffer.length ? target.subarray(0, buffer.length) : target);
  return target.length;
}

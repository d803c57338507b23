import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import { AT_FDCWD } from "../internal/core/mod.ts";
import {
  bytesOf,
  checkBuffer,
  checkOptions,
  checkPath,
  nulCount,
  pathError,
  type PathLike,
  wrongType,
} from "../internal/path/mod.ts";
import type { DirOptions } from "./dir_types.ts";
import { type AllocOptions, READ_LINK, readTarget } from "./target.ts";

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
  return readLinkIntoOn(ffiFirstBackend(), path, buffer, options);
}

export function readLinkIntoOn(
  backend: SystemBackend,
  path: PathLike,
  buffer: Uint8Array,
  options?: DirOptions,
): number {
  checkBuffer(buffer, true);
  const { dir = AT_FDCWD } = checkOptions(options);
  const target = bytesOf(readTarget(backend, dir, path));
  buffer.set(target.length > buffer.length ? target.subarray(0, buffer.length) : target);
  return target.length;
}

/**
 * Appends a link's target to a resizable `ArrayBuffer`, growing it. Deno needs
 * `--allow-read` for the path.
 *
 * @param path The link.
 * @param out Receives the target. It is unchanged if the call throws.
 * @param options Where a relative path starts, and whether to add a NUL.
 * @returns How many bytes were added.
 * @throws {FsError} As {@linkcode readLink} does; `SystemResources` if `out`
 * would grow past its `maxByteLength`.
 *
 * @example
 * ```ts
 * import { decodePath, readLinkAppend } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const out = new ArrayBuffer(0, { maxByteLength: 65536 });
 * readLinkAppend("current", out, { nullTerminated: true });
 * readLinkAppend("releases/latest", out);
 * assertEquals(decodePath(new Uint8Array(out)), "releases/2.0\x002.0");
 * ```
 */
export function readLinkAppend(
  path: PathLike,
  out: ArrayBuffer,
  options?: DirOptions & AllocOptions,
): number {
  return readLinkAppendOn(ffiFirstBackend(), path, out, options);
}

export function readLinkAppendOn(
  backend: SystemBackend,
  path: PathLike,
  out: ArrayBuffer,
  options?: DirOptions & AllocOptions,
): number {
  if (out?.resizable !== true) {
    throw wrongType("output", "an ArrayBuffer made with maxByteLength", out);
  }
  const { dir = AT_FDCWD } = checkOptions(options);
  const nuls = nulCount(options);
  const target = bytesOf(readTarget(backend, dir, path));
  const start = out.byteLength;
  const added = target.length + nuls;
  if (start + added > out.maxByteLength) {
    const reason =
      `${added} more bytes would take the output past its maxByteLength of ${out.maxByteLength}`;
    throw pathError(READ_LINK, checkPath(path, READ_LINK), { code: "ENOMEM", reason });
  }
  out.resize(start + added); // New bytes are zero, which makes the NUL.
  new Uint8Array(out, start).set(target);
  return added;
}

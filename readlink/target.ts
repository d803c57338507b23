/** The step that all the functions which read a link share. */

import type { SystemBackend } from "../backends/backend.ts";
import { AT_FDCWD, type Failure, type Operation } from "../internal/core/mod.ts";
import {
  checkPath,
  isAbsolute,
  orThrow,
  type PathLike,
  type RawPath,
  wrongType,
} from "../internal/path/mod.ts";

/**
 * Options for the calls that return a link's target as new bytes.
 *
 * @example
 * ```ts
 * import { type AllocOptions, readLinkAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const forC: AllocOptions = { nullTerminated: true };
 * assertEquals(readLinkAlloc("current", forC).at(-1), 0);
 * ```
 */
export interface AllocOptions {
  /** End the bytes with a NUL, which counts towards their length. */
  nullTerminated?: boolean;
}

export const READ_LINK: Operation = ["read link", "readlink"];

/**
 * The hidden method by which a `Dir` reads a link. Every copy of the package in
 * a process finds the same symbol, so what it takes and returns must not change.
 */
export const READ_FROM: unique symbol = /* @__PURE__ */ Symbol.for("whence.Dir.readFrom");

export interface LinkReader {
  [READ_FROM](path: RawPath, probing: boolean): RawPath | Failure;
}

/** Reads the link at a checked `path`. The bytes last until the next call. */
export function readFrom(
  backend: SystemBackend,
  dir: unknown,
  path: RawPath,
  probing: boolean,
): RawPath | Failure {
  if (typeof dir === "number" && dir === (dir | 0)) {
    const usesDir = dir !== AT_FDCWD && !isAbsolute(path);
    return usesDir && backend.host.whyNoDescriptors || backend.readLink(dir, path, probing);
  }
  const reader = dir as LinkReader | undefined;
  if (!reader?.[READ_FROM]) throw wrongType("dir", "a Dir, a descriptor or AT_FDCWD", dir);
  return isAbsolute(path)
    ? backend.readLink(AT_FDCWD, path, probing)
    : reader[READ_FROM](path, probing);
}

/** Checks a path, and returns the target of the link there, or throws. */
export function readTarget(
  backend: SystemBackend,
  dir: unknown,
  path: PathLike,
): RawPath {
  const raw = checkPath(path, READ_LINK);
  return orThrow(readFrom(backend, dir, raw, false), READ_LINK, raw);
}

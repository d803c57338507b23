/** What a {@linkcode Dir} offers. */

import type { PathLike } from "../internal/path/mod.ts";
import type { RealPathOptions } from "../realpath/resolve.ts";
import type { AllocOptions } from "./target.ts";

/**
 * An open directory, where relative paths start. It keeps naming the same
 * directory after a rename or a `chdir`. A backend without `pinnedDirs` throws
 * `Unsupported` after a rename, rather than read from another directory.
 *
 * After `close()`, every other method throws `BadFileDescriptor`.
 *
 * @example
 * ```ts
 * import { type Dir, openDir, realPath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using dir: Dir = openDir("releases");
 * assertEquals(dir.readLink("latest"), "2.0");
 * assertEquals(dir.realPath("latest"), realPath("releases/2.0"));
 * ```
 */
export interface Dir {
  /** {@linkcode readLink}, starting at this directory. */
  readLink(path: PathLike): string;
  /** {@linkcode readLink} into a buffer, starting at this directory. */
  readLink(path: PathLike, buffer: Uint8Array): Uint8Array;
  /** {@linkcode readLinkAlloc}, starting at this directory. */
  readLinkAlloc(path: PathLike, options?: AllocOptions): Uint8Array<ArrayBuffer>;
  /** {@linkcode realPath}, starting at this directory; by default, of it. */
  realPath(path?: PathLike, options?: RealPathOptions): string;
  /** {@linkcode openDir}, starting at this directory. Close the result too. */
  openDir(path: PathLike): Dir;
  /** Releases the directory. A second call does nothing. */
  close(): void;
  /** The same as `close()`, for `using`. */
  [Symbol.dispose](): void;
}

/**
 * The option that says where a relative path starts.
 *
 * @example
 * ```ts
 * import { type DirOptions, openDir, tryReadLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using dir = openDir("releases");
 * const inReleases: DirOptions = { dir };
 * assertEquals(tryReadLink("latest", inReleases), "2.0");
 * ```
 */
export interface DirOptions {
  /** A {@linkcode Dir}, a descriptor from `node:fs`, or by default {@linkcode AT_FDCWD}. */
  dir?: Dir | number;
}

/**
 * Read symbolic links, by path or at an open directory.
 *
 * @example
 * ```ts
 * import { readLink } from "@whence/fs/readlink";
 *
 * console.log(readLink("current")); // releases/2.0
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export { AT_FDCWD } from "../internal/core/platform.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export type { RealPathOptions } from "../realpath/resolve.ts";
export { cwd, openDir } from "./dir.ts";
export type { Dir, DirOptions } from "./dir_types.ts";
export {
  readLink,
  readLinkAbsolute,
  readLinkAlloc,
  readLinkAt,
  readLinkAtAlloc,
  tryReadLink,
} from "./read_link.ts";
export { readLinkAppend, readLinkInto } from "./read_link_into.ts";
export type { AllocOptions } from "./target.ts";

/**
 * Read and write by a path that comes from outside, without leaving a directory.
 *
 * @example
 * ```ts
 * import { openRoot } from "@whence/fs/root";
 *
 * using root = openRoot("releases");
 * console.log(root.readFile("latest/app.js"));
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export type { RealPathOptions } from "../realpath/resolve.ts";
export { openRoot } from "./open_root.ts";
export { openWritableRoot } from "./open_writable_root.ts";
export type { DirEntry, FileInfo, Root, RootFile, RootOptions } from "./root.ts";
export type { WritableRoot } from "./writable_root.ts";

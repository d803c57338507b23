/**
 * Resolve paths as GNU `readlink` does, one at a time or many at once.
 *
 * @example
 * ```ts
 * import { realPath } from "@whence/fs/realpath";
 *
 * console.log(realPath("current/..")); // the absolute path of releases
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export { realPath, realPathAlloc } from "./real_path.ts";
export { realPaths } from "./real_paths.ts";
export type { RealPathOptions } from "./resolve.ts";
export { type PathTrace, tracePath } from "./trace_path.ts";

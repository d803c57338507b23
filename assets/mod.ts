/**
 * Find the files that ship with a program, as a script, bundled or compiled.
 *
 * @example
 * ```ts
 * import { findAsset } from "@whence/fs/assets";
 *
 * console.log(findAsset(new URL("./assets/greeting.txt", import.meta.url)));
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export { appDirPath, assetPath, isStandalone } from "./asset_path.ts";
export { findAsset } from "./find_asset.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export type { Origin } from "./origin.ts";

/**
 * Find the files that ship beside a program, as a script or compiled.
 *
 * @example
 * ```ts
 * import { assetPath } from "@whence/fs/assets";
 *
 * console.log(assetPath(import.meta, "logo.svg"));
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../core/fs_error.ts";
export { appDirPath, assetPath, isStandalone } from "./asset_path.ts";
export type { Origin } from "./origin.ts";

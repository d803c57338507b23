/**
 * Get an asset as a real file or directory, also from inside a compiled program or from a JSR
 * package. No other entry point loads this one, and it alone uses the network.
 *
 * @example
 * ```ts
 * import { unpackAsset } from "@whence/fs/unpack";
 *
 * console.log(await unpackAsset(new URL("./assets", import.meta.url)));
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export { unpackAsset, type UnpackAssetOptions } from "./unpack_asset.ts";

/**
 * Let a standalone program replace its own executable. No other entry point loads this one.
 *
 * @example
 * ```ts
 * import { isStandalone } from "@whence/fs";
 * import { replaceSelfExe } from "@whence/fs/update";
 *
 * if (isStandalone()) replaceSelfExe("downloads/tool");
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export type { PathLike } from "../internal/path/arguments.ts";
export { replaceSelfExe } from "./replace_self_exe.ts";

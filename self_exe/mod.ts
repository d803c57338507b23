/**
 * Find the running executable, and what has become of it.
 *
 * @example
 * ```ts
 * import { selfExePath } from "@whence/fs/self-exe";
 *
 * console.log(selfExePath());
 * ```
 *
 * @module
 */

export { FsError, type FsErrorKind } from "../internal/core/fs_error.ts";
export type { ExeInfo } from "./exe_info.ts";
export { openSelfExe } from "./open_self_exe.ts";
export { processExeInfo } from "./process_exe_info.ts";
export { selfExeInfo } from "./self_exe_info.ts";
export { selfExeLaunchPath } from "./self_exe_launch_path.ts";
export {
  selfExeDirPath,
  selfExeDirPathAlloc,
  selfExePath,
  selfExePathAlloc,
} from "./self_exe_path.ts";

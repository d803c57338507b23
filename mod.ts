/**
 * Read symbolic links and find the running executable, on Deno, Bun and Node.
 * Every call gives the kernel's answer or a clear error, never a plausible
 * wrong path.
 *
 * An operation that returns a path comes in three forms: `f(...)` returns a
 * lossless string, `f(..., buffer)` fills a buffer of yours, and `fAlloc(...)`
 * returns new bytes. Calls are synchronous; see `./promises` for the others.
 *
 * The examples run in a directory that holds the file `releases/2.0/app.js`,
 * and the links `current -> releases/2.0` and `releases/latest -> 2.0`.
 *
 * @example
 * ```ts
 * import { assetPath, readLink, realPath, selfExePath } from "@whence/fs";
 *
 * console.log(readLink("current")); // releases/2.0
 * console.log(realPath("current/..")); // the absolute path of releases
 * console.log(selfExePath()); // the running binary
 * console.log(assetPath("logo.svg")); // beside the program, compiled or not
 * ```
 *
 * @module
 */

export type { Backend, BackendName, Capabilities, Handle, Stat } from "./backends/backend.ts";
export { backendInfo } from "./backends/backend_info.ts";
export { decodePath, encodePath } from "./backends/path_encoding.ts";
export { AT_FDCWD, MAX_NAME_BYTES, MAX_PATH_BYTES } from "./backends/runtime.ts";
export type { Failure } from "./core/failure.ts";
export { FsError, type FsErrorKind } from "./core/fs_error.ts";
export { createFs, type Fs } from "./create_fs.ts";
export type { PathLike } from "./readlink/arguments.ts";
export { cwd, type Dir, type DirOptions, openDir } from "./readlink/dir.ts";
export { readLink, readLinkAlloc } from "./readlink/read_link.ts";
export { readLinkAbsolute } from "./readlink/read_link_absolute.ts";
export { readLinkAppend } from "./readlink/read_link_append.ts";
export { readLinkAt, readLinkAtAlloc } from "./readlink/read_link_at.ts";
export { readLinkInto } from "./readlink/read_link_into.ts";
export { realPath, realPathAlloc } from "./readlink/real_path.ts";
export { realPaths } from "./readlink/real_paths.ts";
export type { RealPathOptions } from "./readlink/resolve.ts";
export type { AllocOptions } from "./readlink/target.ts";
export { tryReadLink } from "./readlink/try_read_link.ts";
export { appDirPath, assetPath, isStandalone } from "./self_exe/assets.ts";
export type { ExeInfo } from "./self_exe/exe_info.ts";
export { openSelfExe } from "./self_exe/open_self_exe.ts";
export { processExeInfo } from "./self_exe/process_exe_info.ts";
export { selfExeDirPath, selfExeDirPathAlloc } from "./self_exe/self_exe_dir_path.ts";
export { selfExeInfo } from "./self_exe/self_exe_info.ts";
export { selfExeLaunchPath } from "./self_exe/self_exe_launch_path.ts";
export { selfExePath, selfExePathAlloc } from "./self_exe/self_exe_path.ts";

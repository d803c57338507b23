/**
 * Find a program's assets and its executable, read symbolic links, and follow
 * a path without leaving a directory, on Deno, Bun and Node.
 * A link or a path gets the kernel's answer or a clear error, never a plausible
 * wrong one. An asset is looked for in a short, fixed list of places.
 *
 * `readLink`, `readLinkAt`, `realPath`, `selfExePath` and `selfExeDirPath` come in three forms:
 * `f(...)` returns a lossless string, `f(..., buffer)` fills a buffer of yours, and `fAlloc(...)`
 * returns new bytes. Calls block; `./promises` has some that do not.
 *
 * The examples run in a directory that holds the files `assets/greeting.txt` and
 * `releases/2.0/app.js`, and the links `current -> releases/2.0` and `releases/latest -> 2.0`.
 *
 * @example
 * ```ts
 * import { findAsset, readLink, realPath, selfExePath } from "@whence/fs";
 *
 * console.log(findAsset(new URL("./assets/greeting.txt", import.meta.url)));
 * console.log(readLink("current")); // releases/2.0
 * console.log(realPath("current/..")); // the absolute path of releases
 * console.log(selfExePath()); // the running binary
 * ```
 *
 * @module
 */

export * from "./assets/mod.ts";
export * from "./readlink/mod.ts";
export * from "./realpath/mod.ts";
export * from "./root/mod.ts";
export * from "./self_exe/mod.ts";

export { backendFromFs, type FsLike } from "./backends/from_fs.ts";
export type { Backend, BackendName, Capabilities, Handle, Stat } from "./backends/backend.ts";
export { backendInfo } from "./backends/backend_info.ts";
export type { Failure } from "./internal/core/failure.ts";
export { MAX_NAME_BYTES, MAX_PATH_BYTES } from "./internal/core/platform.ts";
export { createFs, type Fs } from "./create_fs.ts";
export { decodePath, encodePath } from "./internal/path/encoding.ts";

import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend } from "../backends/detect.ts";
import { orThrow } from "../internal/path/mod.ts";
import type { ExeInfo } from "./exe_info.ts";
import { FIND_EXE, findSelf } from "./find.ts";

/**
 * The path of the running executable, and whether it is still there. Deno
 * needs `--allow-read` for the state, which is otherwise `"unknown"`.
 *
 * @returns The path, the state, and the mechanism that answered.
 * @throws {FsError} `AccessDenied` if permissions leave the path in doubt.
 *
 * @example
 * ```ts
 * import { selfExeInfo, selfExePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const { path, state } = selfExeInfo();
 * assertEquals([path, state], [selfExePath(), "present"]);
 * ```
 */
export function selfExeInfo(): ExeInfo {
  return selfExeInfoOn(builtInFirstBackend);
}

export function selfExeInfoOn(backend: SystemBackend): ExeInfo {
  return orThrow(findSelf(backend), FIND_EXE);
}

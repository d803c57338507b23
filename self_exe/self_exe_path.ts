import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend } from "../backends/detect.ts";
import { allocate, checkBuffer, deliver, orThrow, parentOf } from "../internal/path/mod.ts";
import { FIND_EXE, findSelfPath } from "./find.ts";

/**
 * The path of the running executable: absolute, with links resolved, and
 * looked up anew on every call. For a script, that is the runtime.
 *
 * It names the program, never a dynamic linker that started it. For a deleted or
 * replaced binary it is where the binary was. On Linux, Deno needs no
 * permission for an ordinary start; elsewhere it needs `--allow-read`.
 *
 * @returns The executable's path.
 * @throws {FsError} `FileNotFound` if the binary has no path, as in a memfd;
 * `AccessDenied` if permissions leave the answer in doubt.
 *
 * @example
 * ```ts
 * import { realPath, selfExePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(selfExePath(), realPath(Deno.execPath()));
 * ```
 */
export function selfExePath(): string;
/**
 * Writes the path of the running executable into a buffer.
 *
 * @param buffer Receives the path. It is unchanged if the call throws.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} `NameTooLong` if the path does not fit.
 *
 * @example
 * ```ts
 * import { MAX_PATH_BYTES, selfExePath } from "@whence/fs";
 *
 * const bytes = selfExePath(new Uint8Array(MAX_PATH_BYTES));
 * ```
 */
export function selfExePath(buffer: Uint8Array): Uint8Array;
export function selfExePath(buffer?: Uint8Array): string | Uint8Array {
  return selfExePathOn(builtInFirstBackend, buffer);
}

/**
 * Like {@linkcode selfExePath}, but returns raw bytes.
 *
 * @returns A new array of exactly the path's size, owned by the caller.
 * @throws {FsError} As {@linkcode selfExePath} does.
 *
 * @example
 * ```ts
 * import { decodePath, selfExePath, selfExePathAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(decodePath(selfExePathAlloc()), selfExePath());
 * ```
 */
export function selfExePathAlloc(): Uint8Array<ArrayBuffer> {
  return allocate(selfExePath());
}

export function selfExePathOn(backend: SystemBackend, buffer?: Uint8Array): string | Uint8Array {
  checkBuffer(buffer);
  return deliver(orThrow(findSelfPath(backend), FIND_EXE), buffer, FIND_EXE);
}

/**
 * The directory of {@linkcode selfExePath}. To find a script's own files too,
 * use {@linkcode appDirPath}.
 *
 * @returns The directory, with no trailing separator unless it is `/` or a drive.
 * @throws {FsError} As {@linkcode selfExePath} does.
 *
 * @example
 * ```ts
 * import { selfExeDirPath, selfExePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 * import { dirname } from "@std/path";
 *
 * assertEquals(selfExeDirPath(), dirname(selfExePath()));
 * ```
 */
export function selfExeDirPath(): string;
/**
 * Writes the directory of the running executable into a buffer.
 *
 * @param buffer Receives the directory, and need only fit that. It is
 * unchanged if the call throws.
 * @returns The filled front of `buffer`, as a view.
 * @throws {FsError} `NameTooLong` if the directory does not fit.
 *
 * @example
 * ```ts
 * import { MAX_PATH_BYTES, selfExeDirPath } from "@whence/fs";
 *
 * const bytes = selfExeDirPath(new Uint8Array(MAX_PATH_BYTES));
 * ```
 */
export function selfExeDirPath(buffer: Uint8Array): Uint8Array;
export function selfExeDirPath(buffer?: Uint8Array): string | Uint8Array {
  return selfExeDirPathOn(builtInFirstBackend, buffer);
}

/**
 * Like {@linkcode selfExeDirPath}, but returns raw bytes.
 *
 * @returns A new array of exactly the directory's size, owned by the caller.
 * @throws {FsError} As {@linkcode selfExePath} does.
 *
 * @example
 * ```ts
 * import { decodePath, selfExeDirPath, selfExeDirPathAlloc } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(decodePath(selfExeDirPathAlloc()), selfExeDirPath());
 * ```
 */
export function selfExeDirPathAlloc(): Uint8Array<ArrayBuffer> {
  return allocate(selfExeDirPath());
}

export function selfExeDirPathOn(backend: SystemBackend, buffer?: Uint8Array): string | Uint8Array {
  checkBuffer(buffer);
  return deliver(parentOf(orThrow(findSelfPath(backend), FIND_EXE)), buffer, FIND_EXE);
}

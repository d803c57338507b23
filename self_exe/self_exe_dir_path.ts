import type { SystemBackend } from "../backends/backend.ts";
import { lightBackend } from "../backends/detect.ts";
import { parentOf } from "../backends/path_syntax.ts";
import { orThrow } from "../core/fs_error.ts";
import { checkBuffer } from "../readlink/arguments.ts";
import { allocate, deliver } from "../readlink/forms.ts";
import { FIND_EXE, findSelfPath } from "./find.ts";

/**
 * The directory of {@linkcode selfExePath}. To find a script's own files too,
 * use {@linkcode appDirPath}.
 *
 * @returns The directory, with no trailing separator unless it is a root.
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
  return selfExeDirPathOn(lightBackend(), buffer);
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
export function selfExeDirPathAlloc(): Uint8Array {
  return allocate(selfExeDirPath());
}

export function selfExeDirPathOn(backend: SystemBackend, buffer?: Uint8Array): string | Uint8Array {
  if (buffer !== undefined) checkBuffer(buffer);
  return deliver(parentOf(orThrow(findSelfPath(backend), FIND_EXE)), buffer, FIND_EXE);
}

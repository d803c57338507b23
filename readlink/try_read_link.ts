import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { textOf } from "../backends/path_encoding.ts";
import { AT_FDCWD } from "../backends/runtime.ts";
import { failedWith } from "../core/failure.ts";
import { checkOptions, checkPath, type PathLike } from "./arguments.ts";
import type { DirOptions } from "./dir.ts";
import { READ_LINK, readFrom, targetOf } from "./target.ts";

/**
 * Reads a link if there is one, without the cost of an exception if there is
 * not. Deno needs `--allow-read` for the path.
 *
 * @param path What may be a link.
 * @param options Where a relative path starts.
 * @returns The target, or `undefined` if the path is missing or is not a link.
 * @throws {FsError} For every other failure, such as `AccessDenied` or `NotDir`.
 *
 * @example
 * ```ts
 * import { tryReadLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(tryReadLink("current"), "releases/2.0");
 * assertEquals(tryReadLink("releases"), undefined);
 * ```
 */
export function tryReadLink(path: PathLike, options?: DirOptions): string | undefined {
  return tryReadLinkOn(defaultBackend(), path, options);
}

export function tryReadLinkOn(
  backend: SystemBackend,
  path: PathLike,
  options?: DirOptions,
): string | undefined {
  const { dir = AT_FDCWD } = checkOptions(options);
  const raw = checkPath(path, READ_LINK);
  const result = readFrom(backend, dir, raw, true);
  if (failedWith(result, "EINVAL") || failedWith(result, "ENOENT")) return undefined;
  return textOf(targetOf(result, raw));
}

import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import type { FsError } from "../internal/core/mod.ts";
import { isBytes, pathError, type PathLike, wrongType } from "../internal/path/mod.ts";
import { resolveBatch } from "./batch.ts";
import { checkOrError, missingModeOf, type RealPathOptions, RESOLVE } from "./resolve.ts";

/**
 * Resolves many paths, looking at each directory and link that they share only
 * once. Nothing is remembered after the call. Deno needs `--allow-read`.
 *
 * @param paths The paths to resolve.
 * @param options How much of each may be missing.
 * @returns For each path in order, what {@linkcode realPath} would return, or
 * the error that it would throw.
 *
 * @example
 * ```ts
 * import { FsError, realPath, realPaths } from "@whence/fs";
 * import { assertEquals, assertInstanceOf } from "@std/assert";
 *
 * const [found, lost] = realPaths(["current/app.js", "current/gone.js"]);
 * assertEquals(found, realPath("releases/2.0/app.js"));
 * assertInstanceOf(lost, FsError);
 * ```
 */
export function realPaths(
  paths: Iterable<PathLike>,
  options?: RealPathOptions,
): (string | FsError)[] {
  return realPathsOn(ffiFirstBackend(), paths, options);
}

export function realPathsOn(
  backend: SystemBackend,
  paths: Iterable<PathLike>,
  options?: RealPathOptions,
): (string | FsError)[] {
  if (
    typeof paths === "string" || isBytes(paths) || typeof paths?.[Symbol.iterator] !== "function"
  ) {
    throw wrongType("paths", "an iterable of paths", paths);
  }
  const missing = missingModeOf(options);
  const checked = Array.from(paths, checkOrError);
  const results = resolveBatch(
    backend,
    checked.filter((path) => typeof path === "string"),
    missing,
  );
  let next = 0;
  return checked.map((path) => {
    if (typeof path !== "string") return path;
    const real = results[next++]!;
    return typeof real === "string" ? real : pathError(RESOLVE, path, real);
  });
}

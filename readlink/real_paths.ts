import type { Lookups, SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { isBytes, textOf } from "../backends/path_encoding.ts";
import { AT_FDCWD, WINDOWS } from "../backends/runtime.ts";
import { type Failure, isFailure } from "../core/failure.ts";
import { FsError, toError } from "../core/fs_error.ts";
import { runSync } from "../core/task.ts";
import { checkPathText, type PathLike, wrongType } from "./arguments.ts";
import { type RealPathOptions, RESOLVE, resolve, toleranceOf } from "./resolve.ts";
import { pathOf, type Place, type Tolerance, walk } from "./walk.ts";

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
  return realPathsOn(defaultBackend(), paths, options);
}

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) known.set(key, value = compute(key));
    return value;
  };
}

/** Makes a resolver that remembers directories. Files it meets once, so it keeps none. */
function batchResolver(
  backend: SystemBackend,
  missing: Tolerance,
): (path: string) => string | Failure {
  const readLink = memoize((path: string) => {
    const target = backend.readLink(AT_FDCWD, path, true);
    return isFailure(target) ? target : textOf(target);
  });
  const shared: Lookups = {
    readLink: (_dir, path) => readLink(textOf(path)),
    stat: memoize(backend.stat),
    dirPath: memoize(backend.dirPath),
    realPath: backend.realPath && memoize(backend.realPath),
    refusal: backend.refusal,
  };
  const placeOf = memoize((directory: string): Place | Failure => {
    const start = directory[0] === "/" ? "/" : shared.dirPath(AT_FDCWD) as string | Failure;
    if (isFailure(start)) return start;
    return runSync(
      walk(shared, { path: start, links: 0 }, directory, missing === "any" ? "any" : "none"),
    );
  });

  return (path) => {
    const cut = path.lastIndexOf("/") + 1;
    const name = path.slice(cut);
    if (!WINDOWS && name !== "" && name !== "." && name !== "..") {
      // The walk of `name` tests the directory, so its slash is left off.
      const place = placeOf(cut > 1 ? path.slice(0, cut - 1) : path.slice(0, cut));
      const real = isFailure(place) ? place : pathOf(runSync(walk(backend, place, name, missing)));
      // In a sandbox, the backend's own shortcut may see more than a walk.
      if (!isFailure(real) || real.code !== "EACCES") return real;
    }
    return runSync(resolve(backend, path, missing));
  };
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
  const resolveOne = batchResolver(backend, toleranceOf(options));
  // A generator runs to its end first, so that it cannot outdate what is shared.
  return [...paths].map((path) => {
    try {
      const text = checkPathText(path, RESOLVE);
      const real = resolveOne(text);
      return isFailure(real) ? toError(RESOLVE, text, real) : real;
    } catch (error) {
      if (error instanceof FsError) return error;
      throw error;
    }
  });
}

import type { Lookups, SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { isBytes, isTooLong, textOf } from "../backends/path_encoding.ts";
import { join } from "../backends/path_syntax.ts";
import { AT_FDCWD, WINDOWS } from "../backends/runtime.ts";
import { failedWith, type Failure, isFailure } from "../core/failure.ts";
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

/**
 * Splits off the last component, if it is a name. Looking for that name tests
 * whether the rest is a directory, so the slash is dropped.
 */
function split(path: string): [directory: string, name: string] | undefined {
  const cut = path.lastIndexOf("/");
  const name = path.slice(cut + 1);
  if (name === "" || name === "." || name === "..") return undefined;
  return [cut < 0 ? "" : path.slice(0, cut || 1), name];
}

function startOf(io: Lookups, path: string): Place | Failure {
  const start = path[0] === "/" ? "/" : io.dirPath(AT_FDCWD) as string | Failure;
  return isFailure(start) ? start : { path: start, links: 0 };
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
  const missingAbove = missing === "any" ? "any" : "none";

  const placeOf: (directory: string) => Place | Failure = memoize((directory) => {
    const parts = split(directory);
    const start = parts ? placeOf(parts[0]) : startOf(shared, directory);
    return isFailure(start)
      ? start
      : runSync(walk(shared, start, parts?.[1] ?? directory, missingAbove));
  });

  function resolveName(place: Place, name: string): string | Failure {
    // Most files are no link, which one look settles.
    const path = join(place.path, name);
    const isPlain = !place.blind && !isTooLong(path) && !backend.refusal?.(path) &&
      failedWith(backend.readLink(AT_FDCWD, path, true), "EINVAL");
    return isPlain ? path : pathOf(runSync(walk(backend, place, name, missing)));
  }

  // Neighbours tend to share a directory, and comparing is cheaper than hashing.
  let last: [directory: string, place: Place | Failure] | undefined;

  return (path) => {
    const parts = WINDOWS ? undefined : split(path);
    if (parts) {
      if (last?.[0] !== parts[0]) last = [parts[0], placeOf(parts[0])];
      const place = last[1];
      const real = isFailure(place) ? place : resolveName(place, parts[1]);
      // In a sandbox, the backend's own shortcut may see more than a walk.
      if (!failedWith(real, "EACCES")) return real;
    }
    return resolve(backend, path, missing);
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

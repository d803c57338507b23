import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import type { WalkLog } from "../backends/walk.ts";
import { AT_FDCWD, type FsError, isFailure, runSync } from "../internal/core/mod.ts";
import { pathError, type PathLike, SEPARATOR } from "../internal/path/mod.ts";
import { checkOrError, RESOLVE, resolve, resolveInSteps, unlessEmbedded } from "./resolve.ts";

/**
 * The way to a path, as {@linkcode tracePath} gives it. Each `path` is absolute, and has no link
 * before its last name.
 *
 * @example
 * ```ts
 * import { type PathTrace, tracePath } from "@whence/fs";
 *
 * const { links, path, error }: PathTrace = tracePath("current/app.js");
 * console.log(error ? `Stopped at ${path}` : `Reached ${path} by ${links.length} link`);
 * ```
 */
export interface PathTrace {
  /** Each link that was followed, in order: where it is, and its target verbatim. */
  links: { path: string; target: string }[];
  /** The real path. With `error`, it is the name at which the walk stopped. */
  path: string;
  /** What {@linkcode realPath} would have thrown. */
  error?: FsError;
}

/**
 * Resolves a path as {@linkcode realPath} does, and lists each link on the way, as `namei` does.
 * Use it to explain a broken link, or to learn what a watcher must watch.
 *
 * Deno needs `--allow-read` for each link on the way. If a sandbox hides one, `error` names the
 * flag to add, as the list would not be whole.
 *
 * @param path The path to follow.
 * @returns The links, where the walk ended, and why if it did not get through.
 * @throws {TypeError} For an argument that is no path. Every other failure is returned.
 *
 * @example
 * ```ts
 * import { realPath, tracePath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(tracePath("current"), {
 *   links: [{ path: `${realPath(".")}/current`, target: "releases/2.0" }],
 *   path: realPath("releases/2.0"),
 * });
 * ```
 */
export function tracePath(path: PathLike): PathTrace {
  return tracePathOn(ffiFirstBackend(), path);
}

/** Where a walk stands before its first name. */
function startOfWalk(backend: SystemBackend): string {
  const directory = backend.dirPath(AT_FDCWD);
  return isFailure(directory) ? SEPARATOR : directory;
}

export function tracePathOn(backend: SystemBackend, path: PathLike): PathTrace {
  const text = checkOrError(path);
  if (typeof text !== "string") return { links: [], path: startOfWalk(backend), error: text };

  const log: WalkLog = { links: [], path: "" };
  const walked = runSync(resolveInSteps(backend, text, "none", undefined, log));
  if (!isFailure(walked)) return { links: log.links, path: walked };

  // Past what a sandbox hides, `realPath` may still learn the true cause.
  const resolved = walked.code === "EACCES"
    ? resolve(backend, text, "none")
    : unlessEmbedded(backend, text, walked);
  const error = pathError(RESOLVE, text, isFailure(resolved) ? resolved : walked);
  return { links: log.links, path: log.path || startOfWalk(backend), error };
}

/** Builds a backend's look-ups from ones that know nothing of links on the way, or of `..`. */

import {
  failedWith,
  type Failure,
  isFailure,
  MAX_NAME_BYTES,
  NOT_DIR,
  NOT_FOUND,
  NOT_LINK,
  runSync,
  TOO_LONG,
} from "../internal/core/mod.ts";
import { encodePath, join, namesDirectory, parentOf, textOf } from "../internal/path/mod.ts";
import type { Lookups, Stat } from "./backend.ts";
import { INERT_HOST } from "./no_runtime.ts";
import { resolvedPathOf, walk } from "./walk.ts";

/** Look-ups in a POSIX tree. */
export interface PathLookups {
  readLink(path: string): string | Uint8Array | Failure;
  stat(path: string): Stat | Failure;
}

/**
 * Returns look-ups that answer as a kernel does, for any path.
 *
 * @param linkFree Is asked only about absolute paths with no link before their last name.
 * @param start Gives the absolute path where relative ones start.
 */
export function followingLinks(
  linkFree: PathLookups,
  start: () => string | Failure,
): PathLookups & { realPath(path: string): string | Failure } {
  function readName(path: string): string | Uint8Array | Failure {
    if (encodePath(path.slice(path.lastIndexOf("/") + 1)).length > MAX_NAME_BYTES) return TOO_LONG;
    const target = linkFree.readLink(path);
    if (!failedWith(target, "ENOENT")) return target;
    // Not every file system tells a missing name from a file in place of its directory.
    const parent = linkFree.stat(parentOf(path));
    return isFailure(parent) || parent.isDirectory ? target : NOT_DIR;
  }

  const lookups: Lookups = {
    host: INERT_HOST,
    readLink: (_dir, path) => readName(textOf(path)),
    stat: linkFree.stat,
    dirPath: start,
  };

  function realPath(path: string): string | Failure {
    const directory = path[0] === "/" ? "" : start();
    if (isFailure(directory)) return directory;
    const top = { path: "/", links: 0 };
    const real = resolvedPathOf(runSync(walk(lookups, top, `${directory}/${path}`, "none")));
    // As from a kernel, the failure does not say where the walk ended.
    return failedWith(real, "ENOENT") ? NOT_FOUND : real;
  }

  return {
    realPath,
    readLink(path) {
      if (path === "") return NOT_FOUND;
      // Every name is followed but the last, unless the path's ending says "directory".
      const cut = namesDirectory(`/${path}`) ? path.length : path.lastIndexOf("/") + 1;
      const directory = realPath(path.slice(0, cut));
      if (isFailure(directory)) return directory;
      return cut === path.length ? NOT_LINK : readName(join(directory, path.slice(cut)));
    },
    stat(path) {
      const real = realPath(path);
      return isFailure(real) ? real : linkFree.stat(real);
    },
  };
}

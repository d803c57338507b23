import type { Backend, Stat } from "./backend.ts";
import {
  AT_FDCWD,
  attempt,
  type Failure,
  isFailure,
  MAX_NAME_BYTES,
  NOT_DIR,
  NOT_FOUND,
  NOT_LINK,
  runSync,
  TOO_LONG,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";
import {
  checkOptions,
  encodePath,
  isWellFormed,
  join,
  namesDirectory,
  ownedText,
  parentOf,
  type RawPath,
  textOf,
  wrongType,
} from "../internal/path/mod.ts";
import { resolvedPathOf, walk } from "./walk.ts";

/**
 * The part of `node:fs` that {@linkcode backendFromFs} uses.
 *
 * @example
 * ```ts
 * import * as nodeFs from "node:fs";
 * import type { FsLike } from "@whence/fs";
 *
 * const onDisk: FsLike = nodeFs;
 * ```
 */
export interface FsLike {
  /** Describes a file, or a link itself. Throws an error with a `code`. */
  lstatSync(path: string, options: { bigint: true }): {
    dev: number | bigint;
    ino: number | bigint;
    isDirectory(): boolean;
    isSymbolicLink(): boolean;
  };
  /** Reads a link. Throws an error with a `code`. */
  readlinkSync(path: string, options: { encoding: "buffer" }): string | Uint8Array;
}

const NOT_UNICODE = /* @__PURE__ */ unsupported(
  "a name that is not UTF-8 needs a backend with rawBytes",
);

/**
 * Makes a backend from anything shaped like `node:fs`, such as memfs. Paths
 * are POSIX ones. `fs` is asked only about absolute paths that are free of
 * links and of `..`, so it need not get those right.
 *
 * @param fs The file system.
 * @param options Where relative paths start: an absolute path, by default `"/"`.
 * @returns A backend for {@linkcode createFs}, with neither capability.
 *
 * @example
 * ```ts
 * import * as nodeFs from "node:fs";
 * import { backendFromFs, createFs, realPath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = createFs(backendFromFs(nodeFs, { cwd: realPath("releases") }));
 * assertEquals(fs.readLink("latest"), "2.0");
 * ```
 */
export function backendFromFs(fs: FsLike, options?: { cwd?: string }): Backend {
  if (typeof fs?.lstatSync !== "function" || typeof fs.readlinkSync !== "function") {
    throw wrongType("fs", "an object with lstatSync and readlinkSync", fs);
  }
  const { cwd: start = "/" } = checkOptions(options);
  if (typeof start !== "string" || start[0] !== "/") {
    throw wrongType("cwd option", "an absolute path", start);
  }

  function lstat(path: string): ReturnType<FsLike["lstatSync"]> | Failure {
    if (!isWellFormed(path)) return NOT_UNICODE;
    if (encodePath(path.slice(path.lastIndexOf("/") + 1)).length > MAX_NAME_BYTES) return TOO_LONG;
    return attempt(() => fs.lstatSync(path, { bigint: true }));
  }

  /** Primitives that are right only for a path with no link before its last name. */
  const direct = {
    readLink(_dir: number, rawPath: RawPath): string | Failure {
      const path = textOf(rawPath);
      const stats = lstat(path);
      if (isFailure(stats)) {
        // Not every file system tells a missing name from a file in place of its directory.
        const parent = lstat(parentOf(path));
        return isFailure(parent) || parent.isDirectory() ? stats : NOT_DIR;
      }
      return stats.isSymbolicLink()
        ? ownedText(attempt(() => fs.readlinkSync(path, { encoding: "buffer" })))
        : NOT_LINK;
    },
    stat(path: string): Stat | Failure {
      const stats = lstat(path);
      return isFailure(stats)
        ? stats
        : { dev: BigInt(stats.dev), ino: BigInt(stats.ino), isDirectory: stats.isDirectory() };
    },
    dirPath: () => start,
  };

  function real(path: string): string | Failure {
    const full = path[0] === "/" ? path : `${start}/${path}`;
    return resolvedPathOf(runSync(walk(direct, { path: "/", links: 0 }, full, "none")));
  }

  const withSlashes = (path: string): string => WINDOWS ? path.replace(/\\/g, "/") : path;

  return {
    name: "fs",
    capabilities: { pinnedDirs: false, rawBytes: false },
    readLink(dir, rawPath) {
      const path = withSlashes(textOf(rawPath));
      if (path === "") return NOT_FOUND;
      if (dir !== AT_FDCWD && path[0] !== "/") {
        return unsupported("this backend has no descriptors; pass a Dir");
      }
      // Every name is followed but the last, unless the path's ending says "directory".
      const cut = namesDirectory(`/${path}`) ? path.length : path.lastIndexOf("/") + 1;
      const directory = real(path.slice(0, cut));
      if (isFailure(directory)) return directory;
      return cut === path.length
        ? NOT_LINK
        : direct.readLink(dir, join(directory, path.slice(cut)));
    },
    stat(path) {
      const found = real(withSlashes(path));
      return isFailure(found) ? found : direct.stat(found);
    },
    dirPath: () => real("."),
  };
}

import type { Backend } from "./backend.ts";
import {
  AT_FDCWD,
  attempt,
  type Failure,
  isFailure,
  NOT_LINK,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";
import { checkOptions, isWellFormed, ownedText, textOf, wrongType } from "../internal/path/mod.ts";
import { followingLinks } from "./link_free.ts";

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
    return isWellFormed(path) ? attempt(() => fs.lstatSync(path, { bigint: true })) : NOT_UNICODE;
  }

  const tree = followingLinks({
    readLink(path) {
      const stats = lstat(path);
      if (isFailure(stats)) return stats;
      return stats.isSymbolicLink()
        ? ownedText(attempt(() => fs.readlinkSync(path, { encoding: "buffer" })))
        : NOT_LINK;
    },
    stat(path) {
      const stats = lstat(path);
      return isFailure(stats)
        ? stats
        : { dev: BigInt(stats.dev), ino: BigInt(stats.ino), isDirectory: stats.isDirectory() };
    },
  }, () => start);

  const withSlashes = (path: string): string => WINDOWS ? path.replace(/\\/g, "/") : path;

  return {
    name: "fs",
    capabilities: { pinnedDirs: false, rawBytes: false },
    readLink(dir, rawPath) {
      const path = withSlashes(textOf(rawPath));
      const needsDescriptor = dir !== AT_FDCWD && path !== "" && path[0] !== "/";
      return needsDescriptor
        ? unsupported("this backend has no descriptors; pass a Dir")
        : tree.readLink(path);
    },
    stat: (path) => tree.stat(withSlashes(path)),
    dirPath: () => tree.realPath("."),
  };
}

import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { failedWith, type Failure, isFailure, NOT_FOUND, NOT_LINK, runSync } from "../core/mod.ts";
import {
  checkOptions,
  countOption,
  flagOption,
  ownedText,
  type PathLike,
  wayBetween,
} from "../path/mod.ts";
import { READ_LINK } from "../readlink/target.ts";
import { RESOLVE, toleranceOf } from "../realpath/resolve.ts";
import { asOnDisk } from "../realpath/spelling.ts";
import type { Tolerance } from "../realpath/walk.ts";
import { failureUnlessNonLink, pathAt } from "./by_path.ts";
import { OPEN_FILE, READ_DIR, READ_FILE, STAT } from "./errors.ts";
import { readAll, rootFile, type Source } from "./file.ts";
import { IS_DIRECTORY } from "./mechanism.ts";
import type { DirEntry, FileInfo, Root, RootOptions } from "./root.ts";
import { closeScope, confined, openScope, openScopeIn, run, type Scope, walk } from "./scope.ts";
import { type Last, LEADS_OUT } from "./walk.ts";

/**
 * Opens a directory as a {@linkcode Root}, to follow paths that come from
 * outside. `path` itself is trusted, and its links are followed. It may be a
 * directory that is embedded in a standalone program.
 *
 * Deno needs `--allow-read`, and for all but `realPath` and `readLink` either
 * `--allow-ffi` or `allowRaces`. Windows needs `allowRaces` for those.
 *
 * @param path The directory.
 * @param options Whether a race may be risked, and whether a path may be absolute.
 * @returns The root, which the caller must close.
 * @throws {FsError} As {@linkcode openDir} does.
 *
 * @example
 * ```ts
 * import { openRoot } from "@whence/fs";
 *
 * using root = openRoot("releases");
 * console.log(root.readFile("latest/app.js").length);
 * ```
 */
export function openRoot(path: PathLike, options?: RootOptions): Root {
  return openRootOn(defaultBackend(), path, options);
}

export function openRootOn(backend: SystemBackend, path: PathLike, options?: RootOptions): Root {
  return rootOf(openScope(backend, path, options));
}

function realPath(scope: Scope, path: string, missing: Tolerance): string | Failure {
  const { mechanism } = scope;
  const last: Last<string> = (at, name) =>
    name && failureUnlessNonLink(mechanism.readLink(at, name)) || pathAt(at, name);
  const walked = walk(scope, mechanism, path, last, true, missing);
  const spelled = scope.anchor.isEmbedded
    ? walked
    : runSync(asOnDisk(scope.anchor.backend, walked));
  if (spelled === walked || isFailure(spelled)) return spelled;
  // The system follows any link that has been swapped in since the walk.
  const home = scope.anchor.locate();
  return isFailure(home) ? home : wayBetween(home, spelled).up > 0 ? LEADS_OUT : spelled;
}

function readLink(scope: Scope, path: string): string | Failure {
  const { mechanism } = scope;
  return walk(
    scope,
    mechanism,
    path,
    (at, name) => name ? ownedText(mechanism.readLink(at, name)) : NOT_LINK,
  );
}

export function stat(scope: Scope, path: string, follow: boolean): FileInfo | Failure {
  return scope.mechanism.direct?.stat(scope.fd, path, follow) ??
    confined(scope, path, ({ stat }) => stat && ((at, name) => stat(at, name, follow)));
}

function readDir(scope: Scope, path: string): DirEntry[] | Failure {
  const entries = scope.mechanism.direct?.readDir(scope.fd, path) ??
    confined(scope, path, ({ readDir }) => readDir);
  // A directory that has been deleted lists as empty.
  const isGone = !isFailure(entries) && entries.length === 0 &&
    failedWith(scope.anchor.locate(), "ENOENT");
  return isGone ? NOT_FOUND : entries;
}

function openFile(scope: Scope, path: string): Source | Failure {
  return scope.mechanism.direct?.openFile(scope.fd, path) ??
    confined(
      scope,
      path,
      ({ openFile }) => openFile && ((at, name) => name ? openFile(at, name) : IS_DIRECTORY),
    );
}

function readFile(scope: Scope, path: string, maxBytes: number): Uint8Array | Failure {
  const file = openFile(scope, path);
  if (isFailure(file)) return file;
  const bytes = readAll(file, maxBytes);
  file.close();
  return bytes;
}

export function rootOf(scope: Scope): Root {
  const close = (): void => closeScope(scope);
  return {
    realPath(path, options) {
      const missing = toleranceOf(options);
      return run(scope, RESOLVE, path, (text) => realPath(scope, text, missing));
    },
    readLink: (path) => run(scope, READ_LINK, path, (text) => readLink(scope, text)),
    stat(path, options) {
      const follow = flagOption("follow", checkOptions(options).follow, true);
      return run(scope, STAT, path, (text) => stat(scope, text, follow));
    },
    readDir: (path = ".") => run(scope, READ_DIR, path, (text) => readDir(scope, text)),
    openFile: (path) =>
      run(scope, OPEN_FILE, path, (text) => {
        const file = openFile(scope, text);
        return isFailure(file) ? file : rootFile(file, text);
      }),
    readFile(path, options) {
      // Released without options, so it may be passed to `map`, which gives an index here.
      const given = typeof options === "number" ? undefined : options;
      const maxBytes = countOption("maxBytes", checkOptions(given).maxBytes, Infinity);
      return run(scope, READ_FILE, path, (text) => readFile(scope, text, maxBytes));
    },
    openRoot: (path) => rootOf(openScopeIn(scope, path)),
    close,
    [Symbol.dispose]: close,
  };
}

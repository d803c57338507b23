import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { disposable } from "../backends/handle.ts";
import { isFailure, type Operation } from "../core/mod.ts";
import {
  checkOptions,
  checkPathText,
  flagOption,
  isBytes,
  pathError,
  type PathLike,
  wrongType,
} from "../path/mod.ts";
import { OPEN_ROOT } from "./errors.ts";
import { rootOf } from "./open_root.ts";
import type { Root, RootOptions } from "./root.ts";
import { closeScope, openScope, openScopeIn, run, type Scope } from "./scope.ts";
import { createFile, makeDir, reachOf, remove, rename, symLink, writeFile } from "./write.ts";

/**
 * A {@linkcode Root} that can also change what is inside it, and nothing outside.
 *
 * @example
 * ```ts
 * import { openWritableRoot, type WritableRoot } from "@whence/fs";
 *
 * using releases: WritableRoot = openWritableRoot("releases");
 * releases.makeDir("3.0", { recursive: true });
 * releases.writeFile("3.0/app.js", "console.log(3);");
 * releases.symLink("3.0", "next", { replace: true });
 * ```
 */
export interface WritableRoot extends Root {
  /**
   * Writes a whole file in one step: a reader sees the old content or the new, and a
   * failure leaves the old. It follows a last link that stays inside. An existing file
   * keeps its mode unless `mode` is given, and its owner where that is allowed.
   */
  writeFile(path: PathLike, data: string | Uint8Array, options?: { mode?: number }): void;
  /** Makes a new file, and opens it for writing through `node:fs`. A name that is taken is `EEXIST`. */
  createFile(
    path: PathLike,
    options?: { mode?: number },
  ): { fd: number; close(): void; [Symbol.dispose](): void };
  /** Makes a directory. With `recursive`, it makes those above it too, and may exist. */
  makeDir(path: PathLike, options?: { recursive?: boolean; mode?: number }): void;
  /** Removes one file, link or empty directory. */
  remove(path: PathLike): void;
  /** Renames, replacing what is at `to` as the OS does. Neither last link is followed. */
  rename(from: PathLike, to: PathLike): void;
  /** Makes a link, with `target` verbatim. With `replace`, it switches an existing link in one step. */
  symLink(target: PathLike, path: PathLike, options?: { replace?: boolean }): void;
  /** Opens a directory as a writable root of its own, with the same options. Close the result too. */
  openRoot(path: PathLike): WritableRoot;
}

/**
 * Opens a directory as a {@linkcode WritableRoot}, to write by names that come
 * from outside. `path` itself is trusted, and its links are followed.
 *
 * Writing is free of races on Linux: on Bun, on Node, and on Deno with `--allow-all`.
 * Anywhere else it takes `allowRaces`, and on Deno `--allow-read` and `--allow-write`.
 *
 * @param path The directory.
 * @param options Whether a race may be risked, and whether a path may be absolute.
 * @returns The root, which the caller must close.
 * @throws {FsError} `Unsupported` where a race cannot be ruled out; otherwise as {@linkcode openRoot} does.
 *
 * @example
 * ```ts
 * import { openWritableRoot } from "@whence/fs";
 *
 * using root = openWritableRoot("releases");
 * root.writeFile("latest/notes.txt", "Hello");
 * ```
 */
export function openWritableRoot(path: PathLike, options?: RootOptions): WritableRoot {
  return openWritableRootOn(defaultBackend(), path, options);
}

export function openWritableRootOn(
  backend: SystemBackend,
  path: PathLike,
  options?: RootOptions,
): WritableRoot {
  const scope = openScope(backend, path, options);
  const reach = reachOf(scope);
  if (!isFailure(reach)) return writableRootOf(scope);
  closeScope(scope);
  throw pathError(OPEN_ROOT, checkPathText(path, OPEN_ROOT), reach);
}

const WRITE_FILE: Operation = ["write file", "write"];
const CREATE_FILE: Operation = ["create file", "open"];
const MAKE_DIR: Operation = ["make directory", "mkdir"];
const REMOVE: Operation = ["remove", "unlink"];
const RENAME: Operation = ["rename", "rename"];
const MAKE_LINK: Operation = ["make link", "symlink"];

function modeOf(options: { mode?: number } | undefined): number | undefined {
  const { mode } = checkOptions(options);
  if (mode === undefined) return undefined;
  // A mode from `stat` has the file's type above its permissions.
  if (typeof mode === "number" && mode === (mode & 0o177777)) return mode & 0o7777;
  throw wrongType("mode option", "permission bits, such as 0o644", mode);
}

function writableRootOf(scope: Scope): WritableRoot {
  return {
    ...rootOf(scope),
    writeFile(path, data, options) {
      if (typeof data !== "string" && !isBytes(data)) {
        throw wrongType("data", "a string or a Uint8Array", data);
      }
      const mode = modeOf(options);
      run(scope, WRITE_FILE, path, (text) => writeFile(scope, text, data, mode));
    },
    createFile(path, options) {
      const mode = modeOf(options);
      return disposable(run(scope, CREATE_FILE, path, (text) => createFile(scope, text, mode)));
    },
    makeDir(path, options) {
      const recursive = flagOption("recursive", checkOptions(options).recursive);
      const mode = modeOf(options);
      run(scope, MAKE_DIR, path, (text) => makeDir(scope, text, recursive, mode));
    },
    remove: (path) => run(scope, REMOVE, path, (text) => remove(scope, text)),
    rename(from, to) {
      const target = checkPathText(to, RENAME);
      // Either path may be at fault, so the message has both.
      const operation: Operation = [
        `rename to ${JSON.stringify(target.slice(0, 300))} from`,
        "rename",
      ];
      run(scope, operation, from, (text) => rename(scope, text, target));
    },
    symLink(target, path, options) {
      const replace = flagOption("replace", checkOptions(options).replace);
      const content = checkPathText(target, MAKE_LINK);
      run(scope, MAKE_LINK, path, (text) => symLink(scope, content, text, replace));
    },
    openRoot: (path) => writableRootOf(openScopeIn(scope, path)),
  };
}

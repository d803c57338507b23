/** The methods of a `Root`. */

import { failedWith, type Failure, isFailure, NOT_FOUND, NOT_LINK, runSync } from "../core/mod.ts";
import { countOption, flagOption, wayBetween } from "../path/mod.ts";
import { isLinked } from "../realpath/anchor.ts";
import { RESOLVE, toleranceOf } from "../realpath/resolve.ts";
import { asOnDisk } from "../realpath/spelling.ts";
import { isTolerated, type Tolerance } from "../realpath/walk.ts";
import { type Directory, Link } from "./directory.ts";
import {
  IS_DIRECTORY,
  LEADS_OUT,
  OPEN_FILE,
  READ_DIR,
  READ_FILE,
  READ_LINK,
  STAT,
} from "./errors.ts";
import { readAll, rootFile, type Source } from "./file.ts";
import { checkOptionsOf, unlessIndex } from "./options.ts";
import type { DirEntry, FileInfo, Root } from "./root.ts";
import { closeScope, inRoot, openScopeIn, run, type Scope, startOf } from "./scope.ts";

function realPath(scope: Scope, path: string, missing: Tolerance): string | Failure {
  function last(directory: Directory, name?: string): string | Link | Failure {
    if (name === undefined) return directory.locate();
    const target = directory.readLink(name);
    if (!isFailure(target)) return new Link(target);
    const isEnd = target.code === "EINVAL" || isTolerated(target, missing, []);
    return isEnd ? directory.locate(name) : target;
  }
  const { anchor } = scope;
  const walked = inRoot(scope, "resolve", path, last, { missing });
  const spelled = anchor.isEmbedded ? walked : runSync(asOnDisk(anchor.backend, walked));
  if (spelled === walked || isFailure(spelled)) return spelled;
  // To spell the path, the system has followed any link that was swapped in since the walk.
  const home = anchor.locate();
  if (isFailure(home)) return home;
  return wayBetween(home, spelled).up > 0 ? LEADS_OUT : spelled;
}

function readLink(scope: Scope, path: string): string | Failure {
  return inRoot(
    scope,
    "resolve",
    path,
    (directory, name) => name ? directory.readLink(name) : NOT_LINK,
  );
}

export function stat(scope: Scope, path: string, follow: boolean): FileInfo | Failure {
  const start = startOf(scope, "read");
  if (isFailure(start)) return start;
  return start.statBeneath?.(path, follow) ??
    inRoot(scope, "read", path, (directory, name) => directory.stat(name, follow));
}

function readDir(scope: Scope, path: string): DirEntry[] | Failure {
  const start = startOf(scope, "read");
  if (isFailure(start)) return start;
  const entries = start.listBeneath?.(path) ??
    inRoot(scope, "read", path, (directory, name) => directory.list(name));
  if (isFailure(entries) || entries.length > 0 || isLinked(scope.anchor)) return entries;
  // A directory that has been deleted lists as empty.
  return failedWith(scope.anchor.locate(), "ENOENT") ? NOT_FOUND : entries;
}

function openFile(scope: Scope, path: string): Source | Failure {
  const start = startOf(scope, "read");
  if (isFailure(start)) return start;
  return start.openBeneath?.(path) ??
    inRoot(scope, "read", path, (directory, name) => name ? directory.open(name) : IS_DIRECTORY);
}

function readFile(
  scope: Scope,
  path: string,
  maxBytes: number,
): ReturnType<Uint8Array["slice"]> | Failure {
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
      const missing = toleranceOf(checkOptionsOf("realPath", options));
      return run(scope, RESOLVE, path, (text) => realPath(scope, text, missing));
    },
    readLink(path, options?: object) {
      checkOptionsOf("readLink", unlessIndex(options));
      return run(scope, READ_LINK, path, (text) => readLink(scope, text));
    },
    stat(path, options) {
      const follow = flagOption("follow", checkOptionsOf("stat", options).follow, true);
      return run(scope, STAT, path, (text) => stat(scope, text, follow));
    },
    readDir(path = ".", options?: object) {
      checkOptionsOf("readDir", unlessIndex(options));
      return run(scope, READ_DIR, path, (text) => readDir(scope, text));
    },
    openFile(path, options?: object) {
      checkOptionsOf("openFile", unlessIndex(options));
      return run(scope, OPEN_FILE, path, (text) => {
        const file = openFile(scope, text);
        return isFailure(file) ? file : rootFile(file, text);
      });
    },
    readFile(path, given) {
      const options = checkOptionsOf("readFile", unlessIndex(given));
      const maxBytes = countOption("maxBytes", options.maxBytes, Infinity);
      return run(scope, READ_FILE, path, (text) => readFile(scope, text, maxBytes));
    },
    openRoot: (path) => rootOf(openScopeIn(scope, path)),
    close,
    [Symbol.dispose]: close,
  };
}

/** The methods of a `Root`. */

import {
  failedWith,
  type Failure,
  isFailure,
  NOT_FOUND,
  NOT_LINK,
  runSync,
} from "../internal/core/mod.ts";
import { flagOption, relativePathBetween } from "../internal/path/mod.ts";
import { isLinked } from "../internal/anchor/anchor.ts";
import { missingModeOf, RESOLVE } from "../realpath/resolve.ts";
import { asOnDisk } from "../realpath/spelling.ts";
import { isTolerated, type MissingMode } from "../backends/walk.ts";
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
import { readAll, rootFile } from "./file.ts";
import type { ReadableFile } from "./node_fs.ts";
import { checkOptionsOf, countOption, unlessIndex } from "./options.ts";
import type { DirEntry, FileInfo, Root } from "./root.ts";
import { closeState, inRoot, openStateIn, type RootState, run, startOf } from "./state.ts";

function realPath(state: RootState, path: string, missing: MissingMode): string | Failure {
  function last(directory: Directory, name?: string): string | Link | Failure {
    if (name === undefined) return directory.locate();
    const target = directory.readLink(name);
    if (!isFailure(target)) return new Link(target);
    const isEnd = target.code === "EINVAL" || isTolerated(target, missing, []);
    return isEnd ? directory.locate(name) : target;
  }
  const { anchor } = state;
  const walked = inRoot(state, "resolve", path, last, { missing });
  const spelled = anchor.isEmbedded ? walked : runSync(asOnDisk(anchor.backend, walked));
  if (spelled === walked || isFailure(spelled)) return spelled;
  // To correct the path's case, the system has resolved it again, and would have followed a link
  // that was swapped in since the walk.
  const home = anchor.locate();
  if (isFailure(home)) return home;
  return relativePathBetween(home, spelled).up > 0 ? LEADS_OUT : spelled;
}

function readLink(state: RootState, path: string): string | Failure {
  return inRoot(
    state,
    "resolve",
    path,
    (directory, name) => name ? directory.readLink(name) : NOT_LINK,
  );
}

export function stat(state: RootState, path: string, follow: boolean): FileInfo | Failure {
  const start = startOf(state, "read");
  if (isFailure(start)) return start;
  return start.statBeneath?.(path, follow) ??
    inRoot(state, "read", path, (directory, name) => directory.stat(name, follow));
}

function readDir(state: RootState, path: string): DirEntry[] | Failure {
  const start = startOf(state, "read");
  if (isFailure(start)) return start;
  const entries = start.listBeneath?.(path) ??
    inRoot(state, "read", path, (directory, name) => directory.list(name));
  if (isFailure(entries) || entries.length > 0 || isLinked(state.anchor)) return entries;
  // A directory that has been deleted lists as empty.
  return failedWith(state.anchor.locate(), "ENOENT") ? NOT_FOUND : entries;
}

function openFile(state: RootState, path: string): ReadableFile | Failure {
  const start = startOf(state, "read");
  if (isFailure(start)) return start;
  return start.openBeneath?.(path) ??
    inRoot(state, "read", path, (directory, name) => name ? directory.open(name) : IS_DIRECTORY);
}

function readFile(
  state: RootState,
  path: string,
  maxBytes: number,
): Uint8Array<ArrayBuffer> | Failure {
  const file = openFile(state, path);
  if (isFailure(file)) return file;
  const bytes = readAll(file, maxBytes);
  file.close();
  return bytes;
}

export function rootOf(state: RootState): Root {
  const close = (): void => closeState(state);
  return {
    realPath(path, options) {
      const missing = missingModeOf(checkOptionsOf("realPath", options));
      return run(state, RESOLVE, path, (text) => realPath(state, text, missing));
    },
    readLink(path, options?: object) {
      checkOptionsOf("readLink", unlessIndex(options));
      return run(state, READ_LINK, path, (text) => readLink(state, text));
    },
    stat(path, options) {
      const follow = flagOption("follow", checkOptionsOf("stat", options).follow, true);
      return run(state, STAT, path, (text) => stat(state, text, follow));
    },
    readDir(path = ".", options?: object) {
      checkOptionsOf("readDir", unlessIndex(options));
      return run(state, READ_DIR, path, (text) => readDir(state, text));
    },
    openFile(path, options?: object) {
      checkOptionsOf("openFile", unlessIndex(options));
      return run(state, OPEN_FILE, path, (text) => {
        const file = openFile(state, text);
        return isFailure(file) ? file : rootFile(file, text);
      });
    },
    readFile(path, given) {
      const options = checkOptionsOf("readFile", unlessIndex(given));
      const maxBytes = countOption("maxBytes", options.maxBytes, Infinity);
      return run(state, READ_FILE, path, (text) => readFile(state, text, maxBytes));
    },
    openRoot: (path) => rootOf(openStateIn(state, path)),
    close,
    [Symbol.dispose]: close,
  };
}

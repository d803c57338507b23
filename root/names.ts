/** The changes to a name: making, removing, renaming and linking it. None follows a last link. */

import type { Handle } from "../backends/backend.ts";
import {
  explained,
  failedWith,
  type Failure,
  isFailure,
  LINUX,
  NOT_DIR,
  notFound,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";
import { isRelative } from "../internal/path/mod.ts";
import type { Directory } from "./directory.ts";
import { IS_DIRECTORY, type RootFailure } from "./errors.ts";
import { infoOf } from "./node_fs.ts";
import { addSpecialBits, type ChangeResult } from "./node_fs_write.ts";
import { stat } from "./read.ts";
import { removeTree } from "./remove_tree.ts";
import type { FileInfo } from "./root.ts";
import { inRoot, type RootState } from "./state.ts";
import { atFreeName, pause } from "./temporary.ts";
import type { WalkOptions } from "./walk.ts";

const EXISTS: Failure = { code: "EEXIST" };
const NOT_A_LINK: Failure = { code: "EEXIST", reason: "only a link is replaced, and this is none" };
const INTO_ITSELF = "a directory would move into itself, or the file system takes no such name";
const ACROSS_MOUNTS: RootFailure = {
  code: "EXDEV",
  kind: "Unsupported",
  reason: "the two paths are on different file systems; copy the file with writeStream",
};
const NO_NAME: Failure = {
  code: "EINVAL",
  reason: "the path ends at the root, or with dots, and not with a name",
};

/** The last name of a path, in its directory. */
interface ParentAndName {
  readonly directory: Directory;
  readonly name: string;
  /**
   * Whether the path ended in a slash. That is left out of `name`, as some systems would follow a
   * link because of it.
   */
  readonly hadSlash: boolean;
}

const withoutLastSlash = (path: string): string =>
  path.replace(WINDOWS ? /([^\\/])[\\/]+$/ : /([^/])\/+$/, "$1");

/** Walks to the last name. `ifNoName` is the answer for a path that ends with dots. */
function atName<T>(
  state: RootState,
  path: string,
  ifNoName: Failure,
  use: (entry: ParentAndName) => T | Failure,
  make?: WalkOptions["make"],
): T | Failure {
  const bare = withoutLastSlash(path);
  const hadSlash = bare !== path;
  const last = (directory: Directory, name?: string): T | Failure =>
    name ? use({ directory, name, hadSlash }) : ifNoName;
  return inRoot(state, "write", bare, last, { make });
}

/** What is at a name. After a slash, that must be a directory. */
function kindAt({ directory, name, hadSlash }: ParentAndName): FileInfo["kind"] | Failure {
  const info = infoOf(directory.lstat(name));
  if (isFailure(info)) return info;
  return hadSlash && info.kind !== "directory" ? NOT_DIR : info.kind;
}

/**
 * Why a new file or link cannot have this name. It is checked first, as Windows and Deno's sandbox
 * would follow a link that has the name.
 */
function whyTaken({ directory, name, hadSlash }: ParentAndName): ChangeResult {
  const old = directory.lstat(name);
  if (!isFailure(old)) return EXISTS;
  return hadSlash || old.code !== "ENOENT" ? old : undefined;
}

function isDirectory(state: RootState, path: string): boolean {
  const info = stat(state, path, true);
  return !isFailure(info) && info.kind === "directory";
}

export function createFile(
  state: RootState,
  path: string,
  mode: number | undefined,
  mustFlush: boolean,
): Handle | Failure {
  return atName(state, path, EXISTS, (entry) => {
    if (entry.hadSlash) return IS_DIRECTORY;
    const file = whyTaken(entry) ?? entry.directory.create(entry.name, mode ?? 0o666, mustFlush);
    if (!isFailure(file)) addSpecialBits(file, mode);
    return file;
  });
}

export function makeDir(
  state: RootState,
  path: string,
  recursive: boolean,
  mode = 0o777,
): ChangeResult {
  const makeLast = ({ directory, name }: ParentAndName): ChangeResult =>
    directory.makeDir(name, mode);
  if (!recursive || path === "") return atName(state, path, EXISTS, makeLast);

  // `new/../../x` leads outside, so it must not make `new`. A first walk finds that out.
  const trial = inRoot(state, "write", `${path}/`, () => undefined, { missing: "any" });
  if (failedWith(trial, "EXDEV")) return trial;

  function makeParent(directory: Directory, name: string): ChangeResult {
    const failure = directory.makeDir(name, mode);
    // Another process may have made it first.
    return failedWith(failure, "EEXIST") ? undefined : failure;
  }
  const failure = atName(state, path, EXISTS, makeLast, makeParent);
  return failedWith(failure, "EEXIST") && isDirectory(state, path) ? undefined : failure;
}

function removeOnce(state: RootState, path: string, recursive: boolean): RootFailure | undefined {
  return atName(state, path, NO_NAME, (entry) => {
    const { directory, name } = entry;
    const kind = kindAt(entry);
    if (isFailure(kind)) return kind;
    if (kind !== "directory") return directory.unlink(name);
    if (!recursive) return directory.removeDir(name);
    const failure = removeTree(directory, name);
    return failure &&
      { ...failure, path: withoutLastSlash(path) + failure.path!.slice(name.length) };
  });
}

export interface RemoveOptions {
  readonly recursive: boolean;
  readonly force: boolean;
  readonly maxRetries: number;
  readonly retryDelay: number;
}

/** The failures after which `rm` of `node:fs` tries again, if it is asked to. */
const MAY_PASS = ["EBUSY", "EMFILE", "ENFILE", "ENOTEMPTY", "EPERM"];

export function remove(state: RootState, path: string, how: RemoveOptions): ChangeResult {
  const maxRetries = how.recursive ? how.maxRetries : 0;
  let failure = removeOnce(state, path, how.recursive);
  for (let retry = 1; retry <= maxRetries && failure && MAY_PASS.includes(failure.code); retry++) {
    pause(retry * how.retryDelay);
    failure = removeOnce(state, path, how.recursive);
  }
  return how.force && failedWith(failure, "ENOENT") ? undefined : failure;
}

/** The error codes of `rename` and `link` that are about the second path. */
const OF_TARGET = ["EEXIST", "ENOTEMPTY", "EISDIR"];

/** Walks to two names. A failure has `to` as its path, if that is the one at fault. */
function atBothNames(
  state: RootState,
  [from, to]: [string, string],
  ifNoTarget: Failure,
  use: (source: ParentAndName, target: ParentAndName) => ChangeResult,
): RootFailure | undefined {
  return atName(state, from, NO_NAME, (source): RootFailure | undefined => {
    let isTargetReached = false;
    const failure = atName(state, to, ifNoTarget, (target) => {
      isTargetReached = true;
      return use(source, target);
    });
    if (!failure) return undefined;
    if (!isTargetReached || OF_TARGET.includes(failure.code)) return { ...failure, path: to };
    // Both names are inside the root, so here the code does not mean that one has left it.
    return failure.code === "EXDEV" ? { ...failure, ...ACROSS_MOUNTS } : failure;
  });
}

export function rename(state: RootState, from: string, to: string): RootFailure | undefined {
  return atBothNames(state, [from, to], NO_NAME, (source, target) => {
    if (source.hadSlash || target.hadSlash) {
      const kind = kindAt({ ...source, hadSlash: true });
      if (isFailure(kind)) return kind;
    }
    const failure = source.directory.rename(source.name, target.directory, target.name);
    return failure?.code === "EINVAL" ? explained(INTO_ITSELF, failure) : failure;
  });
}

export function link(state: RootState, from: string, to: string): RootFailure | undefined {
  return atBothNames(state, [from, to], EXISTS, (source, target) => {
    const kind = kindAt(source);
    if (isFailure(kind)) return kind;
    const taken = whyTaken(target);
    if (taken) return taken;
    if (kind === "directory") {
      return { code: "EPERM", reason: "a directory can have only one name" };
    }
    // The `link` of macOS and the BSDs would follow it, even out of the root.
    if (kind === "symlink" && !LINUX && !WINDOWS) {
      return unsupported(
        "a hard link to a symbolic link needs Linux or Windows; make a second one with symLink",
      );
    }
    return source.directory.link(source.name, target.directory, target.name);
  });
}

/** Windows renames nothing over a link to a directory, so the old link is moved aside first. */
function switchInTwoSteps(directory: Directory, temporary: string, name: string): ChangeResult {
  const aside = `${temporary}.old`;
  const unmoved = directory.rename(name, directory, aside);
  if (unmoved) return unmoved;
  const failure = directory.rename(temporary, directory, name);
  if (failure) directory.rename(aside, directory, name);
  else directory.unlink(aside);
  return failure;
}

/** Windows must be told what a link leads to. Left to guess, a runtime would look at the target, wherever that is. */
function typeOfTarget(state: RootState, target: string, path: string): "file" | "dir" {
  const parent = withoutLastSlash(path).replace(/[^\\/]*$/, "");
  return isDirectory(state, isRelative(target) ? parent + target : target) ? "dir" : "file";
}

export function symLink(
  state: RootState,
  target: string,
  path: string,
  { replace, type }: { replace: boolean; type?: "file" | "dir" },
): ChangeResult {
  if (target === "") return notFound("a link's target cannot be empty");
  if (WINDOWS) {
    type ??= typeOfTarget(state, target, path);
    // Windows does not take a slash in a target for a separator.
    target = target.replaceAll("/", "\\");
  }
  return atName(state, path, EXISTS, (entry) => {
    const { directory, name } = entry;
    if (!replace || entry.hadSlash) return whyTaken(entry) ?? directory.symLink(target, name, type);
    const old = kindAt(entry);
    if (old !== "symlink" && !failedWith(old, "ENOENT")) return isFailure(old) ? old : NOT_A_LINK;

    const [temporary, unmade] = atFreeName((name) => directory.symLink(target, name, type));
    if (unmade) return unmade;
    let failure = directory.rename(temporary, directory, name);
    if (failure && WINDOWS && old === "symlink") {
      failure = switchInTwoSteps(directory, temporary, name);
    }
    if (failure) directory.unlink(temporary);
    return failure;
  });
}

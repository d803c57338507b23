/** The changes that a writable root makes. Each walks to a directory, and acts on one name there. */

import type { Handle } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import {
  explained,
  failedWith,
  type Failure,
  isFailure,
  NOT_DIR,
  NOT_FOUND,
  unsupported,
  WINDOWS,
} from "../core/mod.ts";
import { pathAt } from "./by_path.ts";
import { viaProc } from "./by_proc.ts";
import { IS_DIRECTORY } from "./mechanism.ts";
import { lstat } from "./node_fs.ts";
import { stat } from "./open_root.ts";
import { change, createAt, replaceFile, viaTemporary } from "./replace.ts";
import { type Scope, walk, WHAT_RACES_MEAN } from "./scope.ts";
import type { Level, Steps } from "./walk.ts";

/** A change gives nothing, or why it was not made. */
type Outcome = Failure | undefined;

/** Makes the path by which the runtime reaches a name in a directory. */
type Reach = (at: Level, name: string) => string;

/** How this root can write at this moment. Only a path through /proc cannot be led elsewhere. */
export function reachOf({ anchor, fd, options }: Scope): Reach | Failure {
  if (anchor.backend.isCustom) return unsupported("a custom backend has no files to write");
  if (anchor.isEmbedded) {
    return unsupported("the directory is embedded in the executable, and cannot change");
  }
  if (fd >= 0 && host.sandbox.isAbsent() && !host.files.whyNoDescriptors && canUseProc(host)) {
    return viaProc;
  }
  return options.allowRaces ? pathAt : unsupported(
    `writing free of races needs Linux with /proc and no sandbox, which on Deno is 2.7.12 or later with --allow-all; otherwise ${WHAT_RACES_MEAN}`,
  );
}

const EXISTS: Failure = { code: "EEXIST" };
const NOT_A_LINK: Failure = { code: "EEXIST", reason: "only a link is replaced, and this is none" };
const INTO_ITSELF = "a directory would move into itself, or the file system takes no such name";
const NO_NAME: Failure = {
  code: "EINVAL",
  reason: "the path ends at the root, or with dots, and not with a name",
};

/** The last name of a path. */
interface Place {
  readonly path: string;
  /** A path to another name in the same directory. */
  sibling(name: string): string;
  /** The slash is not passed on, as some systems would then follow a link. */
  readonly hadSlash: boolean;
}

/** Walks to the last name, and never follows it. `ifNoName` is the answer for a path that ends with dots. */
function atName<T>(
  scope: Scope,
  path: string,
  ifNoName: Failure,
  use: (place: Place) => T | Failure,
  steps: Steps = scope.mechanism,
): T | Failure {
  const reach = reachOf(scope);
  if (isFailure(reach)) return reach;
  const bare = path.replace(WINDOWS ? /([^\\/])[\\/]+$/ : /([^/])\/+$/, "$1");
  // The result is wrapped, as the walk would take some failures for a link to follow.
  const end = walk(scope, steps, bare, (at, name) => ({
    result: name
      ? use({
        path: reach(at, name),
        sibling: (other) => reach(at, other),
        hadSlash: bare !== path,
      })
      : ifNoName,
  }), reach === pathAt);
  return isFailure(end) ? end : end.result;
}

export function writeFile(
  scope: Scope,
  path: string,
  data: string | Uint8Array,
  mode?: number,
): Outcome {
  const reach = reachOf(scope);
  if (isFailure(reach)) return reach;
  return walk(
    scope,
    scope.mechanism,
    path,
    (at, name) =>
      name ? replaceFile(reach(at, name), (other) => reach(at, other), data, mode) : IS_DIRECTORY,
    reach === pathAt,
  );
}

export function createFile(scope: Scope, path: string, mode = 0o666): Handle | Failure {
  return atName(scope, path, EXISTS, ({ path, hadSlash }) => {
    if (hadSlash) return IS_DIRECTORY;
    // Windows would follow a link there, and so would Deno's sandbox.
    return isFailure(lstat(path)) ? createAt(path, mode) : EXISTS;
  });
}

export function makeDir(scope: Scope, path: string, recursive: boolean, mode = 0o777): Outcome {
  const make = (path: string): Outcome => change((fs, spell) => fs.mkdirSync(spell(path), mode));
  if (!recursive || path === "") return atName(scope, path, EXISTS, (place) => make(place.path));

  // A path that will turn out to lead outside must make nothing on its way.
  const { mechanism } = scope;
  const trial = walk(scope, mechanism, `${path}/`, () => undefined, false, "any");
  if (failedWith(trial, "EXDEV")) return trial;
  const enter: Steps["enter"] = (at, name, isGiven) => {
    const fd = mechanism.enter(at, name);
    if (!isGiven || !failedWith(fd, "ENOENT")) return fd;
    const failure = make((reachOf(scope) as Reach)(at, name));
    return failure && failure.code !== "EEXIST" ? failure : mechanism.enter(at, name);
  };
  const failure = atName(scope, path, EXISTS, (place) => make(place.path), { ...mechanism, enter });
  if (failure?.code !== "EEXIST") return failure;
  const existing = stat(scope, path, true);
  return !isFailure(existing) && existing.kind === "directory" ? undefined : failure;
}

export function remove(scope: Scope, path: string): Outcome {
  return atName(scope, path, NO_NAME, ({ path, hadSlash }) => {
    const info = lstat(path);
    if (isFailure(info)) return info;
    if (info.kind === "directory") {
      return change((fs, spell) => fs.rmdirSync(spell(path)));
    }
    return hadSlash ? NOT_DIR : change((fs, spell) => fs.unlinkSync(spell(path)));
  });
}

export function rename(scope: Scope, from: string, to: string): Outcome {
  return atName(scope, from, NO_NAME, (source) =>
    atName(scope, to, NO_NAME, (target) => {
      if (source.hadSlash || target.hadSlash) {
        const info = lstat(source.path);
        if (isFailure(info)) return info;
        if (info.kind !== "directory") return NOT_DIR;
      }
      const failure = change((fs, spell) => fs.renameSync(spell(source.path), spell(target.path)));
      return failure?.code === "EINVAL" ? explained(INTO_ITSELF, failure) : failure;
    }));
}

export function symLink(scope: Scope, target: string, path: string, replace: boolean): Outcome {
  const make = (path: string): Outcome =>
    host.sandbox.linkRefusal?.(path) ??
      change((fs, spell) => fs.symlinkSync(spell(target), spell(path)));
  if (target === "") return { ...NOT_FOUND, reason: "a link's target cannot be empty" };
  return atName(scope, path, EXISTS, ({ path, sibling, hadSlash }) => {
    const old = lstat(path);
    if (isFailure(old)) {
      if (hadSlash || old.code !== "ENOENT") return old;
    } else {
      if (hadSlash || !replace) return EXISTS;
      if (old.kind !== "symlink") return NOT_A_LINK;
    }
    return replace ? viaTemporary(path, sibling, make) : make(path);
  });
}

/**
 * The one walk beneath a root. A directory is given one name at a time, and the OS never follows a
 * link or a `..`. With `l` a link to `a/b`, the path `l/../f` is walked as `a`, `b`, back to `a`, `f`.
 *
 * Whether a rename can lead the walk out depends on the kind of directory: one that is held by
 * a descriptor stays the same directory, and one that is known by its path may not.
 */

import {
  failedWith,
  type Failure,
  isFailure,
  LOOP,
  NOT_FOUND,
  PLATFORM,
  WINDOWS,
} from "../internal/core/mod.ts";
import { isRelative, isSpecialOnWindows, namesOf } from "../internal/path/mod.ts";
import { isTolerated, type MissingMode } from "../backends/walk.ts";
import { Directory, Link } from "./directory.ts";
import { escape, LEADS_OUT } from "./errors.ts";
import { DirectoryStack } from "./directory_stack.ts";

/**
 * What a call does at the end of its path. It returns a `Link` to have that followed.
 * For `a/f` it gets `a` and `"f"`. For `a/`, `a/.` and `a/b/..` it gets `a` and no name.
 */
export type FinalStep<T> = (directory: Directory, name?: string) => T | Link | Failure;

export interface WalkOptions {
  /** Turns an absolute path into names to follow from the root, or refuses it. */
  inside(path: string, isTarget: boolean): string[] | Failure;
  /** Which directories on the way need not exist. */
  readonly missing?: MissingMode;
  /** Makes a missing directory that the path names. One that a link names is not made. */
  make?(directory: Directory, name: string): Failure | undefined;
}

/** Stands for a directory that does not exist, where the rules allow that. */
class Missing extends Directory {
  enter = (): Failure => NOT_FOUND;
  readLink = (): Failure => NOT_FOUND;
  hold = (): Failure => NOT_FOUND;
  open = (): Failure => NOT_FOUND;
  setInfo = (): Failure => NOT_FOUND;
  protected pathTo = (): Failure => NOT_FOUND;
  close(): void {}
}

/** Follows `path` from `root`, and gives its last name to `last`. */
export function walkBeneath<T>(
  root: Directory,
  path: string,
  rules: WalkOptions,
  last: FinalStep<T>,
): T | Failure {
  const { missing = "none" } = rules;
  const stack = new DirectoryStack(root);
  /** The names that are left, with the next one at the end. */
  const pending: string[] = [];
  let links = 0;

  function queue(more: string, isTarget: boolean): Failure | undefined {
    if (more === "") return NOT_FOUND;
    const names = isRelative(more) ? namesOf(more) : rules.inside(more, isTarget);
    if (isFailure(names)) return names;
    if (!isRelative(more)) stack.backToRoot();
    pending.push(...names.reverse());
  }

  function follow({ target }: Link): Failure | undefined {
    return ++links > PLATFORM.MAXSYMLINKS ? LOOP : queue(target, true);
  }

  /** The directory that has been reached, if `name` may be looked up in it. */
  function directoryFor(name?: string): Directory | Failure {
    const directory = stack.here();
    if (isFailure(directory) || name === undefined) return directory;
    if (WINDOWS && isSpecialOnWindows(name)) {
      return escape("the name means a device, a stream or another name to Windows");
    }
    return directory.refusal(name) ?? directory;
  }

  /** To the kernel, dots are names like any other: `closed/..` fails if `closed` may not be searched. */
  function followDots(dots: string): Failure | undefined {
    if (!stack.last.isSearchable && missing !== "any") {
      const directory = stack.here();
      if (isFailure(directory)) return directory;
      const probe = directory.readLink(".");
      if (isFailure(probe) && probe.code === "EACCES") return probe;
      stack.last.isSearchable = true;
    }
    if (dots === ".") return undefined;
    return stack.leave() ? undefined : LEADS_OUT;
  }

  function enter(name: string, mayMake: boolean): Failure | undefined {
    if (stack.reenter(name)) return undefined;
    const directory = directoryFor(name);
    if (isFailure(directory)) return directory;
    let inner = directory.enter(name);
    if (mayMake && rules.make && failedWith(inner, "ENOENT")) {
      inner = rules.make(directory, name) ?? directory.enter(name);
    }
    if (inner instanceof Link) return follow(inner);
    if (!isFailure(inner)) stack.enter(name, inner, true);
    else if (!isTolerated(inner, missing, pending)) return inner;
    else stack.enter(name, new Missing(directory.rootInfo, directory.relativePathOf(name)), false);
  }

  try {
    let failure = root.refusal() ?? queue(path, false);
    // `make` applies only to the names of the caller's own path, and not to those of a link's
    // target. Those lie at the bottom of `pending`, and this counts them.
    let own = pending.length;
    while (!failure) {
      const name = pending.pop();
      const isOwn = pending.length < own;
      if (isOwn) own--;
      if (name === "") continue;
      if (name === "." || name === "..") {
        failure = followDots(name);
      } else if (name !== undefined && pending.length > 0) {
        failure = enter(name, isOwn);
      } else {
        const directory = directoryFor(name);
        const result = isFailure(directory) ? directory : last(directory, name);
        if (!(result instanceof Link)) return result;
        failure = follow(result);
      }
    }
    return failure;
  } finally {
    stack.backToRoot();
  }
}

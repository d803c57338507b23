/** Resolves a POSIX path one component at a time, by the rules of GNU `readlink`. */

import type { Lookups } from "./backend.ts";
import {
  AT_FDCWD,
  type Failure,
  isFailure,
  LOOP,
  NOT_DIR,
  NOT_FOUND,
  PLATFORM,
  type Task,
  TOO_LONG,
  wait,
} from "../internal/core/mod.ts";
import { isTooLong, join, parentOf, textOf } from "../internal/path/mod.ts";

/** How much of a path may be missing. */
export type MissingMode = "none" | "last" | "any";

/** How far a walk has come. */
export interface WalkPosition {
  /** Absolute, and free of links unless `hidden`. */
  readonly path: string;
  /** How many links were followed to get here. */
  readonly links: number;
  /** Why the sandbox hides whether the end of `path` holds links. */
  readonly hidden?: Failure;
}

/** What a walk writes down for `tracePath`. */
export interface WalkLog {
  readonly links: { path: string; target: string }[];
  /** The name that was looked at last. */
  path: string;
}

/** The failure for a name that is missing. If a link led there, the caller has never seen that name. */
export function failureAt(path: string, failure: Failure, links: number): Failure {
  if (failure.code !== "ENOENT" || failure.reason || links === 0) return failure;
  return { ...failure, reason: `no such file or directory: a link leads to ${path}` };
}

/** What `readlink -m` takes to mean that nothing is there. */
const ABSENT = ["ENOENT", "ENOTDIR", "EACCES", "ENAMETOOLONG"];

/**
 * Whether the current name must be checked to be a directory. That is so if only slashes, `.` or
 * `..` follow it, as no later look-up would then fail for a file. `pending` has the next name last.
 */
function needsDirectoryCheck(pending: readonly string[]): boolean {
  let next = pending.length - 1;
  while (pending[next] === "" || pending[next] === ".") next--;
  return pending.length > 0 && (next < 0 || pending[next] === "..");
}

/** Whether the `missing` option allows this failure, at a name that the `pending` names follow. */
export function isTolerated(
  { code }: Failure,
  missing: MissingMode,
  pending: readonly string[],
): boolean {
  if (missing === "any") return ABSENT.includes(code);
  return missing === "last" && code === "ENOENT" && pending.every((name) => name === "");
}

/** Follows `path` from `start`, or from the root if it is absolute. */
export function* walk(
  lookups: Lookups,
  start: WalkPosition,
  path: string,
  missing: MissingMode,
  log?: WalkLog,
): Task<WalkPosition | Failure> {
  let { path: at, links, hidden } = start;
  if (path[0] === "/") at = "/";
  const pending = path.split("/").reverse();
  for (let name; (name = pending.pop()) !== undefined;) {
    if (name === "" || name === ".") continue;
    if (name === "..") {
      if (hidden) return hidden;
      at = parentOf(at);
      continue;
    }
    const parent = at;
    at = join(parent, name);
    if (log) log.path = at;
    if (isTooLong(at)) return TOO_LONG;

    // A sandbox may grant a directory and hide its ancestors. Pass over those,
    // and let the runtime resolve the first path that is granted.
    const refused = lookups.refusal?.(at);
    if (refused) {
      hidden = refused;
      continue;
    }
    let failure: Failure | undefined;
    if (hidden) {
      const real = yield* wait(lookups.realPath!(at));
      if (typeof real !== "string") return missing === "none" && real || hidden;
      // The runtime has followed a link, and does not say which.
      if (log && real !== at) return hidden;
      [at, hidden] = [real, undefined];
    } else {
      const result = yield* wait(lookups.readLink(AT_FDCWD, at, true));
      if (!isFailure(result)) {
        const target = textOf(result);
        if (++links > PLATFORM.MAXSYMLINKS) return LOOP;
        log?.links.push({ path: at, target });
        if (target === "") return NOT_FOUND;
        at = target[0] === "/" ? "/" : parent;
        pending.push(...target.split("/").reverse());
        continue;
      }
      if (result.code !== "EINVAL") failure = result;
    }
    if (!failure && missing !== "any" && needsDirectoryCheck(pending)) {
      const stat = lookups.refusal?.(at) ?? (yield* wait(lookups.stat(at)));
      failure = isFailure(stat) ? stat : stat.isDirectory ? undefined : NOT_DIR;
    }
    if (failure && !isTolerated(failure, missing, pending)) return failureAt(at, failure, links);
  }
  return { path: at, links, hidden };
}

/** The real path at the end of a walk, or why the sandbox kept it from being known. */
export function resolvedPathOf(position: WalkPosition | Failure): string | Failure {
  return isFailure(position) ? position : position.hidden ?? position.path;
}

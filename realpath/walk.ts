/** Resolves a POSIX path one component at a time, by the rules of GNU `readlink`. */

import type { Lookups } from "../backends/backend.ts";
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
} from "../core/mod.ts";
import { isTooLong, join, parentOf, textOf } from "../path/mod.ts";

/** How much of a path may be missing. */
export type Tolerance = "none" | "last" | "any";

/** How far a walk has come. */
export interface Place {
  /** Absolute, and free of links unless `hidden`. */
  readonly path: string;
  /** How many links were followed to get here. */
  readonly links: number;
  /** Why the sandbox hides whether the end of `path` holds links. */
  readonly hidden?: Failure;
}

/** What `readlink -m` takes to mean that nothing is there. */
const ABSENT = ["ENOENT", "ENOTDIR", "EACCES", "ENAMETOOLONG"];

/** Whether the names to come, last first, will not test for a directory by themselves. */
function needsDirectoryCheck(pending: readonly string[]): boolean {
  let next = pending.length - 1;
  while (pending[next] === "" || pending[next] === ".") next--;
  return pending.length > 0 && (next < 0 || pending[next] === "..");
}

/** Whether `missing` excuses a failure at a name that has the `pending` ones after it. */
export function isTolerated(
  { code }: Failure,
  missing: Tolerance,
  pending: readonly string[],
): boolean {
  if (missing === "any") return ABSENT.includes(code);
  return missing === "last" && code === "ENOENT" && pending.every((name) => name === "");
}

/** Follows `path` from `start`, or from the root if it is absolute. */
export function* walk(
  lookups: Lookups,
  start: Place,
  path: string,
  missing: Tolerance,
): Task<Place | Failure> {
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
      if (isFailure(real)) return missing === "none" ? real : hidden;
      [at, hidden] = [real, undefined];
    } else {
      const result = yield* wait(lookups.readLink(AT_FDCWD, at, true));
      if (!isFailure(result)) {
        const target = textOf(result);
        if (++links > PLATFORM.MAXSYMLINKS) return LOOP;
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
    if (failure && !isTolerated(failure, missing, pending)) return failure;
  }
  return { path: at, links, hidden };
}

/** The path that a finished walk proves. */
export function pathOfPlace(place: Place | Failure): string | Failure {
  return isFailure(place) ? place : place.hidden ?? place.path;
}

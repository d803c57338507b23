/**
 * The one walk beneath a root. The OS is given one name at a time, and never
 * follows a link or a `..`: a link's target is walked as more names, and `..`
 * goes back to a directory that is still held. So no rename can lead it out.
 */

import type { Handle } from "../backends/backend.ts";
import {
  failedWith,
  type Failure,
  isFailure,
  LOOP,
  NOT_FOUND,
  PLATFORM,
  TOO_LONG,
  WINDOWS,
} from "../core/mod.ts";
import { isRelative, isTooLong, join, namesOf, ownedText, type RawPath } from "../path/mod.ts";
import { isTolerated, type Tolerance } from "../realpath/walk.ts";

/** A directory on the way. */
export interface Level {
  /** Empty where no one needs it, which spares a deep walk the time. */
  readonly path: string;
  /** `undefined` for a directory that is missing. */
  readonly fd?: number;
}

/** How to look at one name in one directory. */
export interface Steps {
  /** Why the path must not be looked at, if it must not. */
  refusal?(path: string): Failure | undefined;
  readLink(at: Level, name: string): RawPath | Failure;
  /** Opens a directory, and fails for a link. */
  enter(at: Level, name: string): number | Failure;
  leave(fd: number): void;
  /** Opens a regular file, and fails for a link. */
  openFile(at: Level, name: string): Handle | Failure;
}

function escape(reason: string): Failure {
  return { code: "EXDEV", reason };
}

export const CLIMBS_OUT: Failure = /* @__PURE__ */ escape("the path leads out of the root");

/** How the various systems refuse to open a link. */
const MAY_BE_LINK = ["ELOOP", "EMLINK", "EFTYPE", "ENOTDIR"];

/** Whether Windows would take a name for a device or a stream, or would trim it to another. */
export function isSpecialOnWindows(name: string): boolean {
  return /^(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d\xb9\xb2\xb3]) *(\.|$)|:|[. ]$/i.test(name);
}

/**
 * Follows `path` from `root`, and gives its last name to `last`, which fails
 * with `ELOOP` to have a link followed. There is no `found` if the path ends
 * at a directory, with a slash or dots, or at something missing.
 */
export function walkBeneath<T>(
  steps: Steps,
  root: Level,
  path: string,
  missing: Tolerance,
  last: (at: Level, name: string) => T | Failure,
): { path: string; found?: T } | Failure {
  const trail = [root];
  const pending: string[] = [];
  let links = 0;

  function follow(more: string): Failure | undefined {
    if (links++ > PLATFORM.MAXSYMLINKS) return LOOP;
    if (more === "") return NOT_FOUND;
    if (!isRelative(more)) return CLIMBS_OUT;
    pending.push(...namesOf(more).reverse());
  }

  function goUp(): void {
    const { fd } = trail.pop()!;
    if (fd !== undefined) steps.leave(fd);
  }

  try {
    let failure = follow(path);
    for (let name; !failure && (name = pending.pop()) !== undefined;) {
      const at = trail.at(-1)!;
      if (name === "" || name === ".") continue;
      if (name === "..") {
        // The kernel climbs only from a directory that may be searched.
        const probe = at.fd !== undefined && missing !== "any" && steps.readLink(at, ".");
        if (failedWith(probe, "EACCES")) return probe as Failure;
        if (trail.length === 1) return CLIMBS_OUT;
        goUp();
        continue;
      }
      if (WINDOWS && isSpecialOnWindows(name)) {
        return escape("the name means a device, a stream or another name to Windows");
      }
      const next = at.path && join(at.path, name);
      const refused = isTooLong(next) ? TOO_LONG : steps.refusal?.(next);
      if (refused) return refused;

      const isLast = pending.length === 0;
      const result = at.fd === undefined
        ? NOT_FOUND
        : isLast
        ? last(at, name)
        : steps.enter(at, name);
      if (!isFailure(result)) {
        if (isLast) return { path: next, found: result as T };
        trail.push({ path: next, fd: result as number });
        continue;
      }
      const target = MAY_BE_LINK.includes(result.code)
        ? ownedText(steps.readLink(at, name))
        : result;
      const cause = failedWith(target, "EINVAL") ? result : target;
      if (!isFailure(cause)) {
        failure = follow(cause);
      } else if (cause !== target && cause.code !== "ENOTDIR") {
        // It was a link a moment ago. Another try counts as one, so a race cannot go on for ever.
        failure = follow(name);
      } else if (isTolerated(cause, missing, pending)) {
        trail.push({ path: next });
      } else {
        failure = cause;
      }
    }
    return failure ?? { path: trail.at(-1)!.path };
  } finally {
    while (trail.length > 1) goUp();
  }
}

/**
 * The one walk beneath a root. The OS is given one name at a time, and never
 * follows a link or a `..`: a link's target is walked as more names, and `..`
 * goes back to a directory that is still held. So no rename can lead it out.
 */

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
  /** -1 where steps are taken by path. */
  readonly fd: number;
}

/** How to look at one name in one directory. */
export interface Steps {
  /** Why the path must not be looked at, if it must not. */
  refusal?(path: string): Failure | undefined;
  readLink(at: Level, name: string): RawPath | Failure;
  /** Opens a directory, and fails for a link. `isGiven` says that the name is the caller's, and not a link's. */
  enter(at: Level, name: string, isGiven?: boolean): number | Failure;
  leave(fd: number): void;
}

/**
 * What a call does at the end of its path. It fails with `ELOOP` to have a link followed.
 * If the path ends with a slash or with dots, `at` is its end and `name` is empty.
 */
export type Last<T> = (at: Level, name: string) => T | Failure;

export interface Rules {
  readonly missing: Tolerance;
  /** Turns an absolute path into names to follow from the root, or refuses it. */
  inside(path: string, isTarget: boolean): string[] | Failure;
}

/** The subdirectories that a walk has found in a directory, and theirs. */
interface Found extends Map<string, Found> {}

/** A directory that the walk has come through. */
interface Visit {
  readonly name: string;
  readonly path: string;
  /** Absent until it is needed, for a directory that was found before. */
  fd?: number;
  /** Absent for a directory that is missing. */
  readonly found?: Found;
}

export function escape(reason: string): Failure {
  return { code: "EXDEV", reason };
}

export const LEADS_OUT: Failure = /* @__PURE__ */ escape("the path leads out of the root");

/** How the various systems refuse to open a link. */
const MAY_BE_LINK = ["ELOOP", "EMLINK", "EFTYPE", "ENOTDIR"];

/** Whether Windows would take a name for a device or a stream, or would trim it to another. */
export function isSpecialOnWindows(name: string): boolean {
  return /^(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d\xb9\xb2\xb3]) *(\.|$)|:|[. ]$/i.test(name);
}

/** Follows `path` from `root`, and gives its last name to `last`. */
export function walkBeneath<T>(
  steps: Steps,
  root: Level,
  path: string,
  { missing, inside }: Rules,
  last: Last<T>,
): T | Failure {
  const trail: Visit[] = [{ name: "", path: root.path, fd: root.fd, found: new Map() }];
  const pending: string[] = [];
  let links = 0;

  function backTo(depth: number): void {
    for (const { fd } of trail.splice(depth)) if (fd !== undefined) steps.leave(fd);
  }

  function follow(more: string): Failure | undefined {
    if (links++ > PLATFORM.MAXSYMLINKS) return LOOP;
    if (more === "") return NOT_FOUND;
    const names = isRelative(more) ? namesOf(more) : inside(more, links > 1);
    if (isFailure(names)) return names;
    if (!isRelative(more)) backTo(1);
    pending.push(...names.reverse());
  }

  /** Runs `use` in the directory that the walk has reached, once that is open. */
  function here<U>(use: (at: Level) => U | Failure): U | Failure {
    let depth = trail.length;
    while (trail[depth - 1]!.fd === undefined) depth--;
    for (; depth < trail.length; depth++) {
      const fd = steps.enter(trail[depth - 1] as Level, trail[depth]!.name);
      if (isFailure(fd)) return fd;
      trail[depth]!.fd = fd;
    }
    return use(trail.at(-1) as Level);
  }

  /** Like any other name, dots can be followed only in a directory that may be searched. */
  function followDots(name: string, found: Found | undefined): Failure | undefined {
    if (found?.size === 0 && missing !== "any") {
      const probe = here((at) => steps.readLink(at, "."));
      if (failedWith(probe, "EACCES")) return probe as Failure;
      found.set(".", found);
    }
    if (name === ".") return undefined;
    if (trail.length === 1) return LEADS_OUT;
    backTo(trail.length - 1);
  }

  /** Goes on after a step has failed: through a link, or past something that may be missing. */
  function recover(failure: Failure, name: string, path: string): Failure | undefined {
    const target = MAY_BE_LINK.includes(failure.code)
      ? ownedText(here((at) => steps.readLink(at, name)))
      : failure;
    if (!isFailure(target)) return follow(target);
    const cause = target.code === "EINVAL" ? failure : target;
    // It was a link a moment ago. Another try counts as a link, so a race cannot go on for ever.
    if (cause !== target && cause.code !== "ENOTDIR") return follow(name);
    if (!isTolerated(cause, missing, pending)) return cause;
    trail.push({ name, path });
  }

  try {
    let failure = follow(path);
    // A link's names go on top of the caller's, of which this many are left.
    let given = pending.length;
    while (!failure && pending.length > 0) {
      const name = pending.pop()!;
      const { path: parent, found } = trail.at(-1)!;
      const isGiven = pending.length < given;
      if (isGiven) given--;
      if (name === "") continue;
      if (name === "." || name === "..") {
        failure = followDots(name, found);
        continue;
      }
      if (WINDOWS && isSpecialOnWindows(name)) {
        return escape("the name means a device, a stream or another name to Windows");
      }
      const path = parent && join(parent, name);
      const isLast = pending.length === 0;
      // Links can lead into one directory and out again thousands of times.
      if (!isLast && found?.has(name)) {
        trail.push({ name, path, found: found.get(name) });
        continue;
      }
      const refused = path && (isTooLong(path) ? TOO_LONG : steps.refusal?.(path));
      if (refused) return refused;

      const step = (at: Level) => isLast ? last(at, name) : steps.enter(at, name, isGiven);
      const result = found ? here<T | number>(step) : NOT_FOUND;
      if (isFailure(result)) failure = recover(result, name, path);
      else if (isLast) return result as T;
      else {
        found!.set(name, new Map());
        trail.push({ name, path, fd: result as number, found: found!.get(name) });
      }
    }
    const end = trail.at(-1)!;
    return failure ??
      (end.found ? here((at) => last(at, "")) : last({ path: end.path, fd: -1 }, ""));
  } finally {
    backTo(1);
  }
}

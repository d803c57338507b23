/** Resolves a Windows path: in one step where the system can, and otherwise link by link. */

import type { Lookups } from "../backends/backend.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  isMissing,
  LOOP,
  NOT_DIR,
  PLATFORM,
  type Task,
  unsupported,
  wait,
} from "../internal/core/mod.ts";
import { fullPath, join, ownedText, parentOf, rootOf } from "../internal/path/mod.ts";
import { failureAt, type MissingMode, type WalkLog } from "../backends/walk.ts";

/** The longest start of a path that exists and holds no link. */
interface ExistingPrefix {
  /** The part that exists, which is free of links unless `hidden`. */
  readonly existing: string;
  /** The names after that. */
  readonly rest: string[];
  /** What is at the first of them: a link's target, or why nothing is. */
  readonly next?: string | Failure;
  /** Why the sandbox hides some of `existing`. */
  readonly hidden?: Failure;
}

function* existingPrefixOf(lookups: Lookups, full: string): Task<ExistingPrefix> {
  let existing = `${rootOf(full)}\\`;
  let hidden: Failure | undefined;
  const names = full.slice(existing.length).split("\\").filter(Boolean);
  for (const [i, name] of names.entries()) {
    const path = join(existing, name);
    const refused = lookups.refusal?.(path);
    const next = refused ?? ownedText(yield* wait(lookups.readLink(AT_FDCWD, path, true)));
    if (!refused && !failedWith(next, "EINVAL")) {
      return { existing, rest: names.slice(i), next, hidden };
    }
    [existing, hidden] = [path, refused ?? hidden];
  }
  return { existing, rest: [], hidden };
}

/** Resolves `path` against the real directory `base`. */
export function* resolveOnWindows(
  lookups: Lookups,
  base: string,
  path: string,
  missing: MissingMode,
  log?: WalkLog,
): Task<string | Failure> {
  let full = fullPath(base, path);
  let real = full && !log ? yield* wait(lookups.realPath?.(full)) : undefined;
  let rest: string[] = [];

  // Something is missing, or the system cannot name the volume, as with RAM disks and virtual drives.
  for (let links = 0; typeof real !== "string"; links++) {
    if (!full) return unsupported("the path is relative to another drive; make it absolute");
    if (links > PLATFORM.MAXSYMLINKS) return LOOP;
    const reach: ExistingPrefix = yield* existingPrefixOf(lookups, full);
    const { existing, next, hidden } = reach;
    const isTolerated = isMissing(next) &&
      (missing === "any" || missing === "last" && reach.rest.length === 1);
    const last = reach.rest.slice(0, 1).reduce(join, existing);
    if (log) log.path = last;
    if (isFailure(next) && !isTolerated) return failureAt(last, next, links);
    // Where it can, the system gives the case on disk, and sees what a sandbox hides.
    const named = lookups.refusal?.(existing)
      ? undefined
      : yield* wait(lookups.realPath?.(existing));
    const directory = typeof named === "string" ? named : hidden ?? existing;
    if (isFailure(directory)) return directory;
    if (log && hidden && directory.toUpperCase() !== existing.toUpperCase()) return hidden;
    if (typeof next === "string") {
      log?.links.push({ path: last, target: next });
      full = fullPath(directory, [next, ...reach.rest.slice(1)].join("\\"));
    } else [real, rest] = [directory, reach.rest];
  }

  // A bare root may be of a drive that does not exist, and a path with more after it must be a directory.
  if (real === parentOf(real) || missing !== "any" && (rest.length > 0 || /[\\/]\.?$/.test(path))) {
    const stat = lookups.refusal?.(real) ?? (yield* wait(lookups.stat(real)));
    if (isFailure(stat) || !stat.isDirectory) return isFailure(stat) ? stat : NOT_DIR;
  }
  return rest.length > 0 ? join(real, rest.join("\\")) : real;
}

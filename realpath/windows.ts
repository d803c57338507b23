/** Resolves a Windows path, of which the system resolves what exists. */

import type { Lookups } from "../backends/backend.ts";
import {
  AT_FDCWD,
  type Failure,
  isFailure,
  isMissing,
  LOOP,
  NOT_DIR,
  PLATFORM,
  type Task,
  unsupported,
  wait,
} from "../core/mod.ts";
import { fullPath, join, parentOf, textOf } from "../path/mod.ts";
import type { Tolerance } from "./walk.ts";

/** Resolves `path` against the real directory `base`. */
export function* resolveOnWindows(
  io: Lookups,
  base: string,
  path: string,
  missing: Tolerance,
  links = 0,
): Task<string | Failure> {
  const full = fullPath(base, path);
  if (!full) return unsupported("the path is relative to another drive; make it absolute");
  const real = yield* wait(io.realPath!(full));
  if (!isFailure(real)) {
    if (missing === "any" || !/[\\/]\.?$/.test(path)) return real;
    const stat = yield* wait(io.stat(full));
    return isFailure(stat) ? stat : stat.isDirectory ? real : NOT_DIR;
  }
  const parent = parentOf(full);
  if (missing === "none" || !isMissing(real) || parent === full) return real;

  // The last name is missing, or is a link to something that is.
  const directory = io.refusal?.(parent) ??
    (yield* resolveOnWindows(
      io,
      base,
      join(parent, ""),
      missing === "any" ? "any" : "none",
      links,
    ));
  if (isFailure(directory)) return directory;
  const target = yield* wait(io.readLink(AT_FDCWD, full, true));
  if (isFailure(target)) {
    return isMissing(target) ? join(directory, full.slice(full.lastIndexOf("\\") + 1)) : real;
  }
  if (links >= PLATFORM.MAXSYMLINKS) return LOOP;
  const next = textOf(target);
  return io.refusal?.(fullPath(directory, next) ?? directory) ??
    (yield* resolveOnWindows(io, directory, next, missing, links + 1));
}

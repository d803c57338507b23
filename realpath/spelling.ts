/** On macOS and Windows, names that differ in case or in Unicode form lead to the same file. */

import type { Lookups } from "../backends/backend.ts";
import { type Failure, isFailure, OS, type Task, wait, WINDOWS } from "../internal/core/mod.ts";
import { parentOf, relativePathBetween, resolveRelative } from "../internal/path/mod.ts";

export const IGNORES_CASE: boolean = WINDOWS || OS === "darwin";

/** Spells a real path as it is on disk, as far as it exists, so that it can be compared with another. */
export function* asOnDisk(lookups: Lookups, real: string | Failure): Task<string | Failure> {
  if (isFailure(real) || lookups.isCustom || !IGNORES_CASE) return real;
  for (
    let known = real;
    known !== parentOf(known) && !lookups.refusal?.(known);
    known = parentOf(known)
  ) {
    const spelled = yield* wait(lookups.realPath?.(known));
    if (typeof spelled === "string") {
      return resolveRelative(spelled, relativePathBetween(known, real));
    }
  }
  return real;
}

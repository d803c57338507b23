/** On macOS and Windows, names that differ in case or in Unicode form lead to the same file. */

import type { Host, Lookups } from "../backends/backend.ts";
import { type Failure, isFailure, type Task, wait } from "../internal/core/mod.ts";
import { parentOf, relativePathBetween, resolveRelative } from "../internal/path/mod.ts";

export const ignoresCase = ({ os }: Host): boolean => os === "win32" || os === "darwin";

/** Spells a real path as it is on disk, as far as it exists, so that it can be compared with another. */
export function* asOnDisk(lookups: Lookups, real: string | Failure): Task<string | Failure> {
  if (isFailure(real) || !ignoresCase(lookups.host)) return real;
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

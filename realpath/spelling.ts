/** On macOS and Windows one file answers to many spellings, of case and of accents. */

import type { Lookups } from "../backends/backend.ts";
import { type Failure, isFailure, OS, type Task, wait, WINDOWS } from "../core/mod.ts";
import { followWay, parentOf, wayBetween } from "../path/mod.ts";

export const RESPELLS: boolean = WINDOWS || OS === "darwin";

/** Spells a real path as it is on disk, as far as it exists, so that it can be compared with another. */
export function* asOnDisk(lookups: Lookups, real: string | Failure): Task<string | Failure> {
  if (isFailure(real) || lookups.isCustom || !RESPELLS) return real;
  for (
    let known = real;
    known !== parentOf(known) && !lookups.refusal?.(known);
    known = parentOf(known)
  ) {
    const spelled = yield* wait(lookups.realPath?.(known));
    if (typeof spelled === "string") return followWay(spelled, wayBetween(known, real));
  }
  return real;
}

/** Makes something under a temporary name, and renames it over another. */

import { explained, failedWith, type Failure, WINDOWS } from "../internal/core/mod.ts";
import type { Directory } from "./directory.ts";
import type { ChangeResult } from "./node_fs_write.ts";

const MAX_NAMES = 100;

/** Gives `make` one fresh name after another, until it finds one that is not taken. */
export function atFreeName<T>(
  make: (name: string) => T | Failure,
): [name: string, made: T | Failure] {
  for (let tries = 1;; tries++) {
    // The target's name is not part of it, as that may already be as long as a name can be.
    const name = `.whence-${Math.random().toString(36).slice(2)}${tries}.tmp`;
    const made = make(name);
    if (tries === MAX_NAMES || !failedWith(made, "EEXIST")) return [name, made];
  }
}

export function pause(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

const IN_USE = ["EPERM", "EACCES", "EBUSY"];
/** The pauses between tries, which add up to half a second. */
const PAUSES_MS = [1, 2, 4, 8, 16, 32, 64, 128, 256];

/** Windows will not replace a file that is open, and a scanner or a reader often has it open for a moment. */
export function retriedWhileInUse(rename: () => ChangeResult): ChangeResult {
  for (let tries = 0;; tries++) {
    const failure = rename();
    if (!WINDOWS || !failure || failure.reason || !IN_USE.includes(failure.code)) return failure;
    if (tries === PAUSES_MS.length) {
      return explained(
        "it is open in some process, or Windows does not let it be replaced",
        failure,
      );
    }
    pause(PAUSES_MS[tries]!);
  }
}

export function renameOver(directory: Directory, temporary: string, name: string): ChangeResult {
  return retriedWhileInUse(() => directory.rename(temporary, directory, name));
}

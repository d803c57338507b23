/** A build works in folders that have its process's id in their names. One that is killed leaves them. */

import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

export const OWN_PREFIX: string = `whence-fs-${process.pid}-`;

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as { code?: string }).code === "ESRCH";
  }
}

/** Removes those of them that builds which have ended left in a directory. */
export function removeLeftovers(directory: string): void {
  try {
    for (const name of readdirSync(directory)) {
      const pid = /^\.?whence-fs-(\d+)-\w{6}$/.exec(name)?.[1];
      if (pid && hasEnded(Number(pid))) {
        rmSync(join(directory, name), { recursive: true, force: true });
      }
    }
  } catch {
    // They only take up room, and may be another user's.
  }
}

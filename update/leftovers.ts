/** The files that an update makes beside the executable: `.NAME.whence-KIND-PID-RANDOM`. */

import { runtime } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_program.ts";
import { isFailure } from "../internal/core/mod.ts";
import { join, namesOf, parentOf } from "../internal/path/mod.ts";
import { lstat } from "../root/node_fs.ts";
import { change } from "../root/node_fs_write.ts";

const SPARE_NAME = /^\.(.+)\.whence-(?:new|old)-(\d+)-\w+$/;
const DAY_MS = 86_400_000;

const nameOf = (path: string): string => namesOf(path).at(-1)!;

/** A free path for the new executable while it is written, or on Windows for the old one. */
export function sparePathFor(exe: string, kind: "new" | "old"): string {
  const unique = `${thisProcess.pid()}-${Math.random().toString(36).slice(2)}`;
  return join(parentOf(exe), `.${nameOf(exe)}.whence-${kind}-${unique}`);
}

/** Where the program belongs, even if an earlier update has renamed the running file aside. */
export function installedPathOf(exe: string): string {
  const name = SPARE_NAME.exec(nameOf(exe))?.[1];
  return name ? join(parentOf(exe), name) : exe;
}

/** Removes a file if that is possible. Windows keeps one that is running. */
export function tryRemove(path: string): void {
  change((fs, toFsPath) => fs.unlinkSync(toFsPath(path)));
}

/** A process's id may have been reused, or be one that a sandbox may not ask about. */
function isOld(path: string): boolean {
  const stats = lstat(path);
  return !isFailure(stats) && Date.now() - stats.mtimeMs > DAY_MS;
}

/** Removes what earlier updates have left. An update that is under way keeps its files. */
export function removeLeftovers(exe: string): void {
  const directory = parentOf(exe);
  const names = runtime.files.withFs((fs, toFsPath) => fs.readdirSync(toFsPath(directory)));
  for (const name of isFailure(names) ? [] : names) {
    const [, program, pid] = SPARE_NAME.exec(name) ?? [];
    if (program !== nameOf(exe)) continue;
    const path = join(directory, name);
    if (thisProcess.hasEnded(Number(pid)) || isOld(path)) tryRemove(path);
  }
}

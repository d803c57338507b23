/** Linux shows every descriptor as a link in /proc. */

import {
  failedWith,
  type Failure,
  isFailure,
  NOT_DIR,
  NOT_FOUND,
  unsupported,
} from "../core/failure.ts";
import type { Stat } from "./backend.ts";

/** What Linux appends to the path of an open file that has lost its name. */
export const DELETED_MARK = " (deleted)";

export const NO_DESCRIPTOR_PATH: Failure = /* @__PURE__ */ unsupported(
  "finding the path of a descriptor needs Linux with /proc mounted",
);

export function fdLink(fd: number): string {
  return `/proc/self/fd/${fd}`;
}

export function isSameFile(a: Stat | Failure, b: Stat | Failure): boolean {
  return !isFailure(a) && !isFailure(b) && a.ino === b.ino && a.dev === b.dev;
}

/** Takes the target of a descriptor's link as its path, unless it is deleted, unmounted or covered. */
export function livePath(
  fd: number,
  target: string,
  stat: (path: string) => Stat | Failure,
): string | Failure {
  if (target[0] !== "/") return NOT_DIR; // a pipe or a socket
  const [opened, found] = [stat(fdLink(fd)), stat(target)];
  // Where permissions prevent the comparison, only the kernel's mark casts doubt.
  const canCompare = !isFailure(opened) && opened.isDirectory && !failedWith(found, "EACCES");
  const isThere = canCompare ? isSameFile(opened, found) : isPlainPath(target);
  return isThere ? target : NOT_FOUND;
}

/** Whether a path is reached through links that only the kernel can follow. */
export function isMagic(path: string): boolean {
  return path.startsWith("/proc/") || path.startsWith("/dev/fd/");
}

/** Whether the target of a descriptor's link is a path beyond doubt. */
export function isPlainPath(target: string): boolean {
  return target[0] === "/" && !target.endsWith(DELETED_MARK);
}

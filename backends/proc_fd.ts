/** Linux shows every descriptor as a link in /proc. */

import { type Failure, isFailure, NOT_DIR, NOT_FOUND, unsupported } from "../core/failure.ts";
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

/** Takes the target of a descriptor's link as its path, if it truly is one. */
export function livePath(
  fd: number,
  target: string,
  stat: (path: string) => Stat | Failure,
): string | Failure {
  if (target[0] !== "/") return NOT_DIR; // a pipe or a socket
  const isDeleted = target.endsWith(DELETED_MARK) && !isSameFile(stat(fdLink(fd)), stat(target));
  return isDeleted ? NOT_FOUND : target;
}

/** Whether a path is reached through links that only the kernel can follow. */
export function isMagic(path: string): boolean {
  return path.startsWith("/proc/") || path.startsWith("/dev/");
}

/** Whether the target of a descriptor's link is a path beyond doubt. */
export function isPlainPath(target: string): boolean {
  return target[0] === "/" && !target.endsWith(DELETED_MARK);
}

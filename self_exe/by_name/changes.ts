/**
 * Whether a path still leads where it did at some time. Where the identity of
 * the running file is unknown, change times are the only evidence.
 */

import type { SystemBackend } from "../../backends/backend.ts";
import { fileTypeOf, isFailure } from "../../internal/core/mod.ts";
import { isAbsolute, join, parentOf } from "../../internal/path/mod.ts";
import { detailsOf, realPathOf, targetAt } from "../evidence.ts";

/** Whether another file or link may have come to be at `path`; `undefined` if it cannot be seen. */
function isNewer(backend: SystemBackend, path: string, since: number): boolean | undefined {
  const own = detailsOf(path);
  if (isFailure(own)) return undefined;
  if (own.ctimeMs <= since) return false;
  const isDirectory = fileTypeOf(own.mode) === "directory";
  // If mtime changed with ctime, it was a write. That makes a file a different program, but a
  // directory is still the same directory.
  if (isDirectory ? own.ctimeMs <= own.mtimeMs + 1 : own.mtimeMs > since) return !isDirectory;
  // Only ctime changed. That is a rename if the parent changed too, and otherwise a `chmod` or a
  // new hard link.
  const real = realPathOf(backend, parentOf(path));
  const parent = isFailure(real) ? real : detailsOf(real);
  return isFailure(parent) || parent.ctimeMs > since;
}

/** Whether any link on the way to the absolute `path` may have been switched. */
export function isRelinked(backend: SystemBackend, path: string, since: number): boolean {
  const parent = parentOf(path);
  if (parent === path) return false;
  const target = targetAt(backend, path);
  if (!isFailure(target)) {
    if (isNewer(backend, path, since)) return true;
    if (isRelinked(backend, isAbsolute(target) ? target : join(parent, target), since)) return true;
  }
  return isRelinked(backend, parent, since);
}

/** Whether the file at a real path, and each directory above it, is the one that was there. */
export function isUnchanged(backend: SystemBackend, path: string, since: number): boolean {
  for (let above = parentOf(path); above !== parentOf(above); above = parentOf(above)) {
    if (isNewer(backend, above, since)) return false;
  }
  return isNewer(backend, path, since) === false;
}

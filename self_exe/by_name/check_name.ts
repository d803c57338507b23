/**
 * Checks a name that the OS or the runtime noted when the process started.
 * Without the identity of the running file, the evidence is time: what has not
 * changed since the start is what was started.
 */

import type { SystemBackend } from "../../backends/backend.ts";
import { host } from "../../backends/detect.ts";
import { type Failure, isFailure, isMissing, notFound } from "../../core/mod.ts";
import { isAbsolute, join, parentOf } from "../../path/mod.ts";
import { detailsOf, realPathOf, targetAt } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";

/** Whether a file, or a link itself, is as it was at the start; `undefined` if it cannot be seen. */
function isUnchanged(path: string): boolean | undefined {
  const details = detailsOf(path);
  return isFailure(details)
    ? undefined
    : details.ctimeMs <= (host.startTime() ?? performance.timeOrigin);
}

/** Whether any link on the way to the absolute `path` is newer than the process. */
function isRelinked(backend: SystemBackend, path: string): boolean {
  const parent = parentOf(path);
  if (parent === path) return false;
  const target = targetAt(backend, path);
  if (!isFailure(target)) {
    if (isUnchanged(path) === false) return true;
    if (isRelinked(backend, isAbsolute(target) ? target : join(parent, target))) return true;
  }
  return isRelinked(backend, parent);
}

/** Resolves the absolute `name`, unless it may lead somewhere else by now. */
export function checkName(backend: SystemBackend, name: string, source: string): ExeInfo | Failure {
  const path = realPathOf(backend, name);
  if (isMissing(path)) {
    return notFound(`it was started as ${name}, which has since been moved or deleted`);
  }
  if (isFailure(path)) return path;
  if (path !== name && isRelinked(backend, name)) {
    return notFound(`it was started as ${name}, through a link that has since changed`);
  }
  return { path, state: isUnchanged(path) ? "present" : "unknown", source };
}

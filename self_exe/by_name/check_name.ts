import type { SystemBackend } from "../../backends/backend.ts";
import { thisProcess } from "../../backends/detect_program.ts";
import { type Failure, isFailure, isMissing, notFound } from "../../internal/core/mod.ts";
import { realPathOf } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { isRelinked, isUnchanged } from "./changes.ts";

/**
 * Resolves an absolute name that the OS or the runtime noted when the process
 * started, unless it may lead somewhere else by now.
 *
 * @param since When the name is known to have led to the running file. Without
 * it, that file cannot be told from one that replaced it before this thread began.
 */
export function checkName(
  backend: SystemBackend,
  name: string,
  source: string,
  since: number | undefined = thisProcess.startTime(),
): ExeInfo | Failure {
  const path = realPathOf(backend, name);
  if (isMissing(path)) {
    return notFound(`it was started as ${name}, which has since been moved or deleted`);
  }
  if (isFailure(path)) return path;
  if (path !== name && isRelinked(backend, name, since ?? performance.timeOrigin)) {
    return notFound(`it was started as ${name}, through a link that has since changed`);
  }
  const isPresent = since !== undefined && isUnchanged(backend, path, since);
  return { path, state: isPresent ? "present" : "unknown", source };
}

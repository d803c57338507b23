/** Linux without /proc, as in a bare chroot. */

import type { SystemBackend } from "../../backends/backend.ts";
import { avoidsFfi } from "../../backends/detect.ts";
import { type Failure, isExhausted, isFailure } from "../../internal/core/mod.ts";
import { isAbsolute } from "../../internal/path/mod.ts";
import { absoluteForms, findAmong, findByArgv } from "../by_name/argv.ts";
import { checkName } from "../by_name/check_name.ts";
import { isScript } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { execNameFromLibc } from "./auxv.ts";
import { hasLinkerName } from "./dynamic_linker.ts";

/**
 * Uses `AT_EXECFN`, the path that was given to `execve`. A parent cannot forge it, but reading it
 * takes FFI.
 */
function findByExecName(backend: SystemBackend): ExeInfo | Failure | undefined {
  const exec = execNameFromLibc(backend);
  if (!exec || hasLinkerName(exec.name)) return undefined;
  const found = findAmong(backend, absoluteForms(backend, exec.name), "auxv", exec.behindLinker);
  if (!isFailure(found) || isExhausted(found) || !isAbsolute(exec.name)) return found;
  // The file at that path is not the running one, so it has replaced the running one.
  const info = checkName(backend, exec.name, "auxv");
  if (isFailure(info)) return info;
  return info.state === "unknown" && isScript(info.path!) !== true ? info : undefined;
}

export function findWithoutProc(backend: SystemBackend): ExeInfo | Failure {
  const byArgv = avoidsFfi(backend) ? findByArgv(backend) : undefined;
  if (byArgv && !isFailure(byArgv)) return byArgv;
  return findByExecName(backend) ?? byArgv ?? findByArgv(backend);
}

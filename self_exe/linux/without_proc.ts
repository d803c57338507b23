/** Linux without /proc, as in a bare chroot. */

import type { SystemBackend } from "../../backends/backend.ts";
import { type Failure, isExhausted, isFailure } from "../../core/mod.ts";
import { isAbsolute } from "../../path/mod.ts";
import { absoluteForms, findAmong, findByArgv } from "../by_name/argv.ts";
import { checkName } from "../by_name/check_name.ts";
import { isScript } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { execNameFromLibc } from "./auxv.ts";
import { hasLoaderName } from "./loader.ts";

/** Goes by the kernel's note of the name, which cannot be forged, but takes FFI. */
function findByExecName(backend: SystemBackend): ExeInfo | Failure | undefined {
  const exec = execNameFromLibc(backend);
  if (!exec || hasLoaderName(exec.name)) return undefined;
  const found = findAmong(backend, absoluteForms(backend, exec.name), "auxv", exec.behindLoader);
  if (!isFailure(found) || isExhausted(found) || !isAbsolute(exec.name)) return found;
  // The file there is not the running one, so it has taken that one's place.
  const info = checkName(backend, exec.name, "auxv");
  if (isFailure(info)) return info;
  return info.state === "unknown" && isScript(info.path!) !== true ? info : undefined;
}

export function findWithoutProc(backend: SystemBackend): ExeInfo | Failure {
  const byArgv = backend.avoidsFfi ? findByArgv(backend) : undefined;
  if (byArgv && !isFailure(byArgv)) return byArgv;
  return findByExecName(backend) ?? byArgv ?? findByArgv(backend);
}

/**
 * Linux, where the runtime's sandbox closes /proc. The runtime's own path is
 * still the target of `/proc/self/exe`, but the running file cannot be seen.
 */

import type { SystemBackend } from "../backends/backend.ts";
import { EXEC_PATH_IS_LIVE, runtimeExecPath } from "../backends/process.ts";
import { explained, failedWith, type Failure, isFailure, isMissing } from "../core/failure.ts";
import { statQuietly } from "../readlink/quiet.ts";
import type { ExeInfo } from "./exe_info.ts";
import { behindLoader, isLoader } from "./loader.ts";
import { behindMark, stateOfLost, withoutMark } from "./procfs.ts";
import { settle } from "./settle.ts";

const source = "runtime";

/** @param refused Why /proc is closed, which names the flag that opens it. */
export function findSandboxed(backend: SystemBackend, refused: Failure): ExeInfo | Failure {
  const target = runtimeExecPath();
  if (failedWith(target, "ENOTSUP")) {
    return explained("its path is not UTF-8", refused);
  }
  if (isFailure(target)) return target;
  if (target[0] !== "/") return refused;
  if (isLoader(target)) return behindLoader(refused);

  const literal = statQuietly(backend, target);
  const path = withoutMark(target);
  if (path !== target) {
    if (path.startsWith("/memfd:")) return { path: undefined, state: "anonymous", source };
    // A file with the marked name may be the running one, or may be a bystander.
    return isMissing(literal)
      ? { path, state: stateOfLost(statQuietly(backend, path)), source }
      : behindMark(refused);
  }
  if (!EXEC_PATH_IS_LIVE && !backend.refusal?.(path)) return settle(backend, path, source);
  return { path, state: isFailure(literal) ? "unknown" : "present", source };
}

/**
 * Linux, where the runtime's sandbox closes /proc. The runtime's own path is
 * still the target of `/proc/self/exe`, but the running file cannot be seen.
 */

import type { SystemBackend } from "../../backends/backend.ts";
import { thisProcess } from "../../backends/detect_program.ts";
import {
  explained,
  failedWith,
  type Failure,
  isFailure,
  isMissing,
} from "../../internal/core/mod.ts";
import { checkName } from "../by_name/check_name.ts";
import { fileAt } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { behindMark, stateOfLost, withoutMark } from "./exe_link.ts";
import { behindLinker, isLinker } from "./dynamic_linker.ts";

const source = "runtime";

/** @param refused Why /proc is closed, which names the flag that opens it. */
export function findInSandbox(backend: SystemBackend, refused: Failure): ExeInfo | Failure {
  const exe = thisProcess.execPath();
  if (failedWith(exe, "ENOTSUP")) return explained("its path is not UTF-8", refused);
  if (isFailure(exe)) return exe;
  const target = exe.path;
  if (target[0] !== "/") return refused;
  if (isLinker(target)) return behindLinker(refused);

  const literal = fileAt(backend, target);
  const path = withoutMark(target);
  if (path !== target) {
    if (path.startsWith("/memfd:")) return { path: undefined, state: "anonymous", source };
    // If a file really has " (deleted)" in its name, only /proc could say whether it is the running one.
    return isMissing(literal)
      ? { path, state: stateOfLost(fileAt(backend, path)), source }
      : behindMark(refused);
  }
  if (!exe.isCurrent && !backend.refusal?.(path)) {
    return checkName(backend, path, source);
  }
  return { path, state: isFailure(literal) ? "unknown" : "present", source };
}

/** macOS: dyld's note of the launch path, and the kernel's name for the running file. */

import type { SystemBackend } from "../../backends/backend.ts";
import { libcOf } from "../../backends/detect.ts";
import { declare } from "../../backends/libc/binding.ts";
import { isFailure, MAX_PATH_BYTES } from "../../internal/core/mod.ts";
import { decodeCString } from "../../internal/path/mod.ts";
import type { ExePathResult, Mechanisms } from "./mechanism.ts";

const bindDyld = /* @__PURE__ */ declare({ _NSGetExecutablePath: ["int", "bytes", "bytes"] });
const bindLibproc = /* @__PURE__ */ declare({ proc_pidpath: ["int", "int", "bytes", "int"] });

/** From `<sys/proc_info.h>`. */
const PROC_PIDPATHINFO_MAXSIZE = 4096;

function launchPath(backend: SystemBackend): ExePathResult {
  const dyld = bindDyld(backend.ffi?.());
  if (!dyld) return undefined;
  // A call with a short buffer fails, and sets `size` to what it needs.
  const size = Uint32Array.of(MAX_PATH_BYTES);
  for (;;) {
    const path = new Uint8Array(size[0]!);
    if (dyld._NSGetExecutablePath(path, size) === 0) return decodeCString(path);
  }
}

function pathOfProcess(backend: SystemBackend, pid: number): ExePathResult {
  const checked = libcOf(backend)?.checked;
  const libproc = bindLibproc(backend.ffi?.());
  if (!checked || !libproc) return undefined;
  const path = new Uint8Array(PROC_PIDPATHINFO_MAXSIZE);
  const length = checked(() => libproc.proc_pidpath(pid, path, path.length) || -1);
  return isFailure(length) ? length : decodeCString(path);
}

export const DARWIN: Mechanisms = {
  self: { source: "_NSGetExecutablePath", ask: launchPath },
  byPid: { source: "proc_pidpath", isLive: true, ask: pathOfProcess },
  selfIsLaunchPath: true,
};

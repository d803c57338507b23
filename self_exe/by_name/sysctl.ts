/** FreeBSD, DragonFly and NetBSD: `sysctl` with `KERN_PROC_PATHNAME`. */

import type { SystemBackend } from "../../backends/backend.ts";
import { libcOf } from "../../backends/detect.ts";
import { declare } from "../../backends/libc/binding.ts";
import { isFailure, MAX_PATH_BYTES, NOT_FOUND, OS } from "../../internal/core/mod.ts";
import { decodeCString } from "../../internal/path/mod.ts";
import type { ExePathResult, Mechanisms } from "./mechanism.ts";

const bindSysctl = /* @__PURE__ */ declare({
  sysctl: ["int", "bytes", "int", "bytes", "bytes", "pointer", "size"],
});

// From <sys/sysctl.h>.
const CTL_KERN = 1;
const KERN_PROC = 14;
const FREEBSD_KERN_PROC_PATHNAME = 12;
const DRAGONFLY_KERN_PROC_PATHNAME = 9;
const NETBSD_KERN_PROC_ARGS = 48;
const NETBSD_KERN_PROC_PATHNAME = 5;
const THIS_PROCESS = -1;

function mibFor(pid: number): Int32Array {
  if (OS === "netbsd") {
    return Int32Array.of(CTL_KERN, NETBSD_KERN_PROC_ARGS, pid, NETBSD_KERN_PROC_PATHNAME);
  }
  const name = OS === "dragonfly" ? DRAGONFLY_KERN_PROC_PATHNAME : FREEBSD_KERN_PROC_PATHNAME;
  return Int32Array.of(CTL_KERN, KERN_PROC, name, pid);
}

function ask(backend: SystemBackend, pid = THIS_PROCESS): ExePathResult {
  const checked = libcOf(backend)?.checked;
  const libc = bindSysctl(backend.ffi?.());
  if (!checked || !libc) return undefined;
  // A short buffer fails with ENOMEM, and the size needed is not reported.
  for (let size = MAX_PATH_BYTES;; size *= 2) {
    const path = new Uint8Array(size);
    const result = checked(() =>
      libc.sysctl(mibFor(pid), 4, path, BigUint64Array.of(BigInt(size)), null, 0n)
    );
    if (!isFailure(result)) return decodeCString(path) || NOT_FOUND;
    if (result.code !== "ENOMEM" || size > 64 * MAX_PATH_BYTES) return result;
  }
}

// NetBSD notes the name once, at the start.
const sysctl = { source: "sysctl", isLive: OS !== "netbsd", ask };

export const SYSCTL: Mechanisms = { self: sysctl, byPid: sysctl };

import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend, runtime } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_program.ts";
import {
  failedWith,
  type Failure,
  isExhausted,
  isFailure,
  LINUX,
  notFound,
  OS,
  unsupported,
} from "../internal/core/mod.ts";
import { decodePath, orThrow, wrongType } from "../internal/path/mod.ts";
import { mechanisms } from "./by_name/find.ts";
import { reading, realPathOf } from "./evidence.ts";
import type { ExeInfo } from "./exe_info.ts";
import { findSelf } from "./find.ts";
import { inspect, procOf, readExeLink, SELF } from "./linux/exe_link.ts";

const NO_PROCESS = /* @__PURE__ */ notFound("no such process");

/**
 * Like {@linkcode selfExeInfo}, for any process. Outside Linux the state is
 * `"unknown"`. Deno needs `--allow-all` on Linux, and elsewhere `--allow-ffi`
 * and `--allow-read`.
 *
 * @param pid The process's id.
 * @returns The path, the state, and the mechanism that answered.
 * @throws {FsError} `FileNotFound` for a missing process, a zombie or a kernel
 * thread; `AccessDenied` for another user's; `Unsupported` where the OS has no
 * way to ask.
 *
 * @example
 * ```ts
 * import { processExeInfo } from "@whence/fs";
 *
 * console.log(`Started by ${processExeInfo(Deno.ppid).path}`);
 * ```
 */
export function processExeInfo(pid: number): ExeInfo {
  return processExeInfoOn(builtInFirstBackend, pid);
}

/** Why Linux has no `exe` link for a process. */
function whyNoLink(backend: SystemBackend, proc: string): Failure {
  const stat = reading(`${proc}/stat`, (read) => decodePath(read(0, 512)));
  if (isExhausted(stat)) return stat;
  if (isFailure(stat)) {
    return isFailure(backend.stat(SELF)) ? unsupported("it needs /proc to be mounted") : NO_PROCESS;
  }
  // The state follows the command's name, which may hold any character.
  return stat[stat.lastIndexOf(")") + 2] === "Z"
    ? notFound("the process has exited and is a zombie")
    : notFound("the process has none, as it is a kernel thread or is exiting");
}

function findOnLinux(backend: SystemBackend, proc: string): ExeInfo | Failure {
  const exe = readExeLink(backend, proc);
  const info = isFailure(exe) ? exe : inspect(backend, exe);
  if (!isFailure(info) || info.reason) return info;
  if (info.code === "ENOENT") return whyNoLink(backend, proc);
  return info.code === "EACCES"
    ? { ...info, reason: "the process belongs to another user, or is protected" }
    : info;
}

function findElsewhere(backend: SystemBackend, pid: number): ExeInfo | Failure {
  const byPid = mechanisms()?.byPid;
  if (!byPid) return unsupported(`${OS} has no way to ask after another process`);
  const name = byPid.ask(backend, pid) ??
    unsupported("it needs FFI: Deno with --allow-ffi, Bun, or Node 26.9 or later");
  const path = isFailure(name) ? name : realPathOf(backend, name);
  return isFailure(path) ? path : { path, state: "unknown", source: byPid.source };
}

function find(backend: SystemBackend, pid: number): ExeInfo | Failure {
  if (runtime.unusable) return runtime.unusable;
  if (pid === thisProcess.pid()) return findSelf(backend);
  if (pid > 0x7fffffff) return NO_PROCESS;
  const info = LINUX ? findOnLinux(backend, procOf(pid)) : findElsewhere(backend, pid);
  return failedWith(info, "ESRCH") ? NO_PROCESS : info;
}

export function processExeInfoOn(backend: SystemBackend, pid: number): ExeInfo {
  if (!Number.isInteger(pid) || pid <= 0) throw wrongType("pid", "a positive integer", pid);
  return orThrow(find(backend, pid), [`find the executable of process ${pid}`, "selfexe"]);
}

/** Finds this process's executable, by the way that this OS has. */

import type { SystemBackend } from "../backends/backend.ts";
import { LINUX } from "../backends/runtime.ts";
import { failedWith, type Failure, isFailure, notFound } from "../core/failure.ts";
import type { Operation } from "../core/fs_error.ts";
import { findByArgv } from "./argv.ts";
import type { ExeInfo } from "./exe_info.ts";
import { findByMechanisms, mechanisms } from "./native.ts";
import { findWithoutProcfs } from "./no_procfs.ts";
import { inspect, readExeLink, SELF, withoutMark } from "./procfs.ts";
import { findSandboxed } from "./sandboxed.ts";

export const FIND_EXE: Operation = ["find the executable", "selfexe"];

function findOnLinux(backend: SystemBackend, needsState: boolean): ExeInfo | Failure {
  const refused = backend.refusal?.(`${SELF}/exe`);
  if (refused) return findSandboxed(backend, refused);
  const exe = readExeLink(backend, SELF);
  if (failedWith(exe, "ENOENT")) return findWithoutProcfs(backend);
  if (isFailure(exe)) return exe;
  // A target without the kernel's mark is the path, whatever is there now.
  if (!needsState && withoutMark(exe.target) === exe.target) {
    return { path: exe.target, state: "unknown", source: "procfs" };
  }
  return inspect(backend, exe);
}

/** @param needsState Without it, the look that only `state` depends on is spared. */
export function findSelf(backend: SystemBackend, needsState = true): ExeInfo | Failure {
  if (LINUX) return findOnLinux(backend, needsState);
  const native = mechanisms();
  return native ? findByMechanisms(backend, native) : findByArgv(backend);
}

export function findSelfPath(backend: SystemBackend): string | Failure {
  const info = findSelf(backend, false);
  return isFailure(info)
    ? info
    : info.path ?? notFound("it runs from an anonymous file, such as a memfd, and has no path");
}

/** Finds this process's executable. An ordinary start on Linux reads from top to bottom. */

import type { SystemBackend } from "../backends/backend.ts";
import { host, startupBackend } from "../backends/detect.ts";
import { DELETED_MARK } from "../backends/proc_fd.ts";
import {
  failedWith,
  type Failure,
  isFailure,
  LINUX,
  notFound,
  type Operation,
} from "../core/mod.ts";
import { findByName } from "./by_name/find.ts";
import type { ExeInfo } from "./exe_info.ts";
import { inspect, readExeLink, SELF } from "./linux/exe_link.ts";
import { findInSandbox } from "./linux/in_sandbox.ts";
import { findWithoutProc } from "./linux/without_proc.ts";

export const FIND_EXE: Operation = ["find the executable", "selfexe"];

function findOnLinux(backend: SystemBackend, needsState: boolean): ExeInfo | Failure {
  const refused = backend.refusal?.(`${SELF}/exe`);
  if (refused) return findInSandbox(backend, refused);

  const exe = readExeLink(backend, SELF);
  if (failedWith(exe, "ENOENT")) return findWithoutProc(backend);
  if (isFailure(exe)) return exe;
  // A target without the kernel's mark is the path, whatever is there now.
  if (!needsState && !exe.target.endsWith(DELETED_MARK)) {
    return { path: exe.target, state: "unknown", source: "procfs" };
  }
  return inspect(backend, exe);
}

// Chosen up here, so that `bun build --compile` can leave the other out.
const findOnThisOs = LINUX ? findOnLinux : findByName;

/** @param needsState Without it, the look that only `state` depends on is spared. */
export function findSelf(backend: SystemBackend, needsState = true): ExeInfo | Failure {
  return host.unusable ?? findOnThisOs(backend, needsState);
}

export function findSelfPath(backend: SystemBackend): string | Failure {
  const proven = LINUX && backend === startupBackend && host.provenExePath?.();
  if (proven) return proven;
  const info = findSelf(backend, false);
  return isFailure(info)
    ? info
    : info.path ?? notFound("it runs from an anonymous file, such as a memfd, and has no path");
}

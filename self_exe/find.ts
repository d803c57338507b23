/** Finds this process's executable. An ordinary start on Linux reads from top to bottom. */

import type { SystemBackend } from "../backends/backend.ts";
import { allowsShortcuts, runtime } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_program.ts";
import { type Failure, isFailure, LINUX, notFound, type Operation } from "../internal/core/mod.ts";
import { DELETED_MARK } from "../backends/proc_fd.ts";
import { findByName } from "./by_name/find.ts";
import type { ExeInfo } from "./exe_info.ts";
import { type ExeLink, inspect, readExeLink, SELF, SELF_EXE } from "./linux/exe_link.ts";
import { findInSandbox } from "./linux/in_sandbox.ts";
import { findWithoutProc } from "./linux/without_proc.ts";

export const FIND_EXE: Operation = ["find the executable", "selfexe"];

/** @param judge Makes the result from the link in /proc, where that can be read. */
function findOnLinux<T>(
  backend: SystemBackend,
  judge: (backend: SystemBackend, exe: ExeLink) => T,
): T | ExeInfo | Failure {
  const refused = backend.refusal?.(SELF_EXE);
  if (refused) return findInSandbox(backend, refused);

  const exe = readExeLink(backend, SELF);
  if (!isFailure(exe)) return judge(backend, exe);
  return exe.code === "ENOENT" ? findWithoutProc(backend) : exe;
}

/** Unless the kernel has marked it, the target is the path whatever the state is, so no file is looked at. */
function pathOrInfo(backend: SystemBackend, exe: ExeLink): string | ExeInfo | Failure {
  return exe.target.endsWith(DELETED_MARK) ? inspect(backend, exe) : exe.target;
}

export function findSelf(backend: SystemBackend): ExeInfo | Failure {
  return runtime.unusable ?? (LINUX ? findOnLinux(backend, inspect) : findByName(backend));
}

export function findSelfPath(backend: SystemBackend): string | Failure {
  const proven = LINUX && allowsShortcuts(backend) && thisProcess.provenExePath?.();
  if (proven) return proven;
  const found = LINUX && !runtime.unusable ? findOnLinux(backend, pathOrInfo) : findSelf(backend);
  if (typeof found === "string" || isFailure(found)) return found;
  return found.path ?? notFound("it runs from an anonymous file, such as a memfd, and has no path");
}

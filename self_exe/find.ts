/** Finds this process's executable. An ordinary start on Linux reads from top to bottom. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import {
  failedWith,
  type Failure,
  isFailure,
  LINUX,
  notFound,
  type Operation,
} from "../internal/core/mod.ts";
import { findByName } from "./by_name/find.ts";
import type { ExeInfo } from "./exe_info.ts";
import { inspect, readExeLink, SELF } from "./linux/exe_link.ts";
import { findInSandbox } from "./linux/in_sandbox.ts";
import { findWithoutProc } from "./linux/without_proc.ts";

export const FIND_EXE: Operation = ["find the executable", "selfexe"];

function findOnLinux(backend: SystemBackend): ExeInfo | Failure {
  const refused = backend.refusal?.(`${SELF}/exe`);
  if (refused) return findInSandbox(backend, refused);

  const exe = readExeLink(backend, SELF);
  if (failedWith(exe, "ENOENT")) return findWithoutProc(backend);
  return isFailure(exe) ? exe : inspect(backend, exe);
}

export function findSelf(backend: SystemBackend): ExeInfo | Failure {
  return runtime.unusable ?? (LINUX ? findOnLinux(backend) : findByName(backend));
}

export function findSelfPath(backend: SystemBackend): string | Failure {
  const proven = LINUX && backend.allowsShortcuts && runtime.thisProcess.provenExePath?.();
  if (proven) return proven;
  const info = findSelf(backend);
  return isFailure(info)
    ? info
    : info.path ?? notFound("it runs from an anonymous file, such as a memfd, and has no path");
}

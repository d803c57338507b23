/** Chooses the mechanism for this OS. */

import type { SystemBackend } from "../backends/backend.ts";
import { isAbsolute } from "../backends/path_syntax.ts";
import { processId, runtimeExecPath } from "../backends/process.ts";
import { LINUX, OS } from "../backends/runtime.ts";
import { failedWith, type Failure, isFailure, notFound } from "../core/failure.ts";
import type { Operation } from "../core/fs_error.ts";
import { absoluteForms, findAmong, findByArgv } from "./argv.ts";
import { DARWIN } from "./darwin.ts";
import type { ExeInfo } from "./exe_info.ts";
import type { Answer, Mechanisms } from "./mechanism.ts";
import { findWithoutProcfs } from "./no_procfs.ts";
import { procLink } from "./proc_link.ts";
import { inspect, readExeLink, SELF, withoutMark } from "./procfs.ts";
import { findSandboxed } from "./sandboxed.ts";
import { settle } from "./settle.ts";
import { SYSCTL } from "./sysctl.ts";
import { WIN32 } from "./windows.ts";

export const FIND_EXE: Operation = ["find the executable", "selfexe"];

/** How to ask this OS, unless it is Linux or has no way. */
export function mechanisms(): Mechanisms | undefined {
  switch (OS) {
    case "darwin":
      return DARWIN;
    case "freebsd":
    case "dragonfly":
    case "netbsd":
      return SYSCTL;
    case "sunos":
      return procLink("path/a.out");
    case "serenity":
      return procLink("exe");
    case "win32":
      return WIN32;
    default:
      return undefined;
  }
}

function settleAnswer(
  backend: SystemBackend,
  answer: Answer,
  source: string,
): ExeInfo | Failure | undefined {
  if (typeof answer !== "string") return answer;
  return isAbsolute(answer)
    ? settle(backend, answer, source)
    : findAmong(backend, absoluteForms(backend, answer), source);
}

function isPresent(info: ExeInfo | Failure | undefined): info is ExeInfo {
  return !isFailure(info) && info?.state === "present";
}

function findByMechanisms(
  backend: SystemBackend,
  { self, byPid, selfIsLaunchPath }: Mechanisms,
): ExeInfo | Failure {
  const byRuntime = (): ExeInfo | Failure => settleAnswer(backend, runtimeExecPath(), "runtime")!;
  const cheap = backend.avoidsFfi && self.source !== "procfs" ? byRuntime() : undefined;
  if (isPresent(cheap)) return cheap;
  const info = settleAnswer(backend, self.ask(backend), self.source);
  if (!info) return cheap ?? byRuntime();
  if (isPresent(info) || !selfIsLaunchPath) return info;
  // The launch path may be out of date, where the kernel follows a rename.
  const live = settleAnswer(backend, byPid.ask(backend, processId()), byPid.source);
  return live && !isFailure(live) ? live : info;
}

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

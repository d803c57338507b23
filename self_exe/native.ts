/** Systems other than Linux that name a process's executable, but do not identify it. */

import type { SystemBackend } from "../backends/backend.ts";
import { isAbsolute } from "../backends/path_syntax.ts";
import { processId, runtimeExecPath } from "../backends/process.ts";
import { OS } from "../backends/runtime.ts";
import { failedWith, type Failure, isFailure } from "../core/failure.ts";
import { statQuietly } from "../readlink/quiet.ts";
import { absoluteForms, findAmong } from "./argv.ts";
import { DARWIN } from "./darwin.ts";
import type { ExeInfo } from "./exe_info.ts";
import type { Mechanisms } from "./mechanism.ts";
import { procLink } from "./proc_link.ts";
import { stateOfLost } from "./procfs.ts";
import { settle } from "./settle.ts";
import { SYSCTL } from "./sysctl.ts";
import { WIN32 } from "./windows.ts";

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

/** Checks a name against the file system. dyld's may be relative. */
function checked(
  backend: SystemBackend,
  name: string | Failure,
  source: string,
): ExeInfo | Failure {
  if (isFailure(name)) return name;
  return isAbsolute(name)
    ? settle(backend, name, source)
    : findAmong(backend, absoluteForms(backend, name), source);
}

function isPresent(info: ExeInfo | Failure | undefined): boolean {
  return !isFailure(info) && info?.state === "present";
}

/** Where the binary was last seen. A kernel forgets the name of one that is deleted. */
let lastPath: string | undefined;

export function findByMechanisms(
  backend: SystemBackend,
  { self, byPid, selfIsLaunchPath }: Mechanisms,
): ExeInfo | Failure {
  const byRuntime = (): ExeInfo | Failure => checked(backend, runtimeExecPath(), "runtime");
  const cheap = backend.avoidsFfi && self.source !== "procfs" ? byRuntime() : undefined;
  if (cheap && isPresent(cheap)) return cheap;

  const name = self.ask(backend);
  if (name === undefined) return cheap ?? byRuntime();
  if (failedWith(name, "ENOENT")) {
    if (!lastPath) return cheap ?? name as Failure;
    return {
      path: lastPath,
      state: stateOfLost(statQuietly(backend, lastPath)),
      source: self.source,
    };
  }
  const info = checked(backend, name, self.source);
  if (!isFailure(info)) lastPath = info.path;
  if (isPresent(info) || !selfIsLaunchPath) return info;

  // The launch path may be out of date, where the kernel follows a rename.
  const liveName = byPid.ask(backend, processId());
  const live = liveName && checked(backend, liveName, byPid.source);
  return live && !isFailure(live) ? live : info;
}

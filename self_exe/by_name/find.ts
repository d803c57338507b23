/** Systems other than Linux, which name a process's executable, but do not identify it. */

import type { SystemBackend } from "../../backends/backend.ts";
import { host } from "../../backends/detect.ts";
import { failedWith, type Failure, isFailure, OS } from "../../core/mod.ts";
import { isAbsolute } from "../../path/mod.ts";
import { fileAt } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { stateOfLost } from "../linux/exe_link.ts";
import { absoluteForms, findAmong, findByArgv } from "./argv.ts";
import { checkName } from "./check_name.ts";
import { DARWIN } from "./darwin.ts";
import type { Mechanisms } from "./mechanism.ts";
import { SERENITY, SOLARIS } from "./solaris.ts";
import { SYSCTL } from "./sysctl.ts";
import { WIN32 } from "./windows.ts";

/** How to ask this OS, unless it is Linux or has no way. */
export function mechanisms(): Mechanisms | undefined {
  const systems: Record<string, Mechanisms> = {
    darwin: DARWIN,
    freebsd: SYSCTL,
    dragonfly: SYSCTL,
    netbsd: SYSCTL,
    sunos: SOLARIS,
    serenity: SERENITY,
    win32: WIN32,
  };
  return systems[OS];
}

/** Checks a name against the file system. dyld's may be relative. */
function checked(
  backend: SystemBackend,
  name: string | Failure,
  source: string,
): ExeInfo | Failure {
  if (isFailure(name)) return name;
  return isAbsolute(name)
    ? checkName(backend, name, source)
    : findAmong(backend, absoluteForms(backend, name), source);
}

function isPresent(info: ExeInfo | Failure | undefined): boolean {
  return !isFailure(info) && info?.state === "present";
}

/** Where the binary was last seen. A kernel forgets the name of one that is deleted. */
let lastPath: string | undefined;

export function findByName(backend: SystemBackend): ExeInfo | Failure {
  const system = mechanisms();
  if (!system) return findByArgv(backend);
  const { self, byPid, selfIsLaunchPath } = system;
  const byRuntime = (): ExeInfo | Failure => checked(backend, host.execPath(), "runtime");
  const cheap = backend.avoidsFfi && self.source !== "procfs" ? byRuntime() : undefined;
  if (cheap && isPresent(cheap)) return cheap;

  const name = self.ask(backend);
  if (name === undefined) return cheap ?? byRuntime();
  if (failedWith(name, "ENOENT")) {
    if (!lastPath) return cheap ?? name as Failure;
    return {
      path: lastPath,
      state: stateOfLost(fileAt(backend, lastPath)),
      source: self.source,
    };
  }
  const info = checked(backend, name, self.source);
  if (!isFailure(info)) lastPath = info.path;
  if (isPresent(info) || !selfIsLaunchPath) return info;

  // The launch path may be out of date, where the kernel follows a rename.
  const liveName = byPid.ask(backend, host.pid());
  const live = liveName && checked(backend, liveName, byPid.source);
  return live && !isFailure(live) ? live : info;
}

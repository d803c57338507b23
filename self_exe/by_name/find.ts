/** Systems other than Linux, which name a process's executable, but do not identify it. */

import type { SystemBackend } from "../../backends/backend.ts";
import { avoidsFfi } from "../../backends/detect.ts";
import { thisProcess } from "../../backends/detect_program.ts";
import { failedWith, type Failure, isFailure, notFound, OS } from "../../internal/core/mod.ts";
import { isAbsolute } from "../../internal/path/mod.ts";
import { fileAt } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { stateOfLost } from "../linux/exe_link.ts";
import { findByArgv } from "./argv.ts";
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

function isPresent(info: ExeInfo | Failure | undefined): boolean {
  return !isFailure(info) && info?.state === "present";
}

/** Where the binary was last seen. A kernel forgets the name of one that is deleted. */
let lastPath: string | undefined;

export function findByName(backend: SystemBackend): ExeInfo | Failure {
  const system = mechanisms();
  if (!system) return findByArgv(backend);
  const { self, byPid, selfIsLaunchPath } = system;
  const start = thisProcess.startTime() ?? system.startTime?.(backend);

  function check(
    name: string | Failure,
    { source, isLive }: { source: string; isLive?: boolean },
  ): ExeInfo | Failure {
    if (isFailure(name)) return name;
    // dyld's name may be relative to a working directory that has changed. The kernel's is asked for then.
    if (!isAbsolute(name)) return notFound(`it was started as ${name}, and has since been deleted`);
    // A name that follows the running file is right at this moment, so it needs no start time.
    return checkName(backend, name, source, start ?? (isLive ? performance.timeOrigin : undefined));
  }

  function askRuntime(): ExeInfo | Failure {
    const exe = thisProcess.execPath();
    return isFailure(exe) ? exe : check(exe.path, { source: "runtime" });
  }

  const withoutFfi = avoidsFfi(backend) && self.source !== "procfs" ? askRuntime() : undefined;
  if (withoutFfi && isPresent(withoutFfi)) return withoutFfi;

  const name = self.ask(backend);
  if (name === undefined) return withoutFfi ?? askRuntime();
  if (failedWith(name, "ENOENT")) {
    if (!lastPath) return withoutFfi ?? name as Failure;
    return { path: lastPath, state: stateOfLost(fileAt(backend, lastPath)), source: self.source };
  }
  const info = check(name, self);
  if (!isFailure(info)) lastPath = info.path;
  if (isPresent(info) || !selfIsLaunchPath) return info;

  // The binary may have been renamed since its launch. The kernel then knows the new name.
  const liveName = byPid.ask(backend, thisProcess.pid());
  const live = liveName && check(liveName, byPid);
  return live && !isFailure(live) ? live : info;
}

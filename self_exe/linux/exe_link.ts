/** Linux: the link `/proc/PID/exe`, and what its target means. */

import type { Stat, SystemBackend } from "../../backends/backend.ts";
import { DELETED_MARK, fdLink, isSameFile } from "../../backends/proc_fd.ts";
import {
  explained,
  failedWith,
  type Failure,
  isFailure,
  isMissing,
} from "../../internal/core/mod.ts";
import { openDescriptor, targetAt } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { cached } from "../cached.ts";
import { hasInterpreter } from "./auxv.ts";
import { behindLinker, findLoadedProgram, hasLinkerName, isLinkerFile } from "./dynamic_linker.ts";

export const procOf = (pid: number | "self"): string => `/proc/${pid}`;
const exeLinkIn = (proc: string): string => `${proc}/exe`;

// A file tracer such as nft would follow a constant that it can read, and ship the runtime.
export const SELF: string = /* @__PURE__ */ procOf("self");
export const SELF_EXE: string = /* @__PURE__ */ exeLinkIn(SELF);

/** A link in /proc to the running program's file, and its target. */
export interface ExeLink {
  readonly proc: string;
  readonly link: string;
  readonly target: string;
  /** Set for a program behind a dynamic linker. */
  readonly ino?: bigint;
}

/** The last target of this process's own link that was seen to be a program, and no dynamic linker. */
let knownProgram: string | undefined;

function runsLinker(backend: SystemBackend, proc: string, target: string): boolean {
  if (proc === SELF && target === knownProgram) return false;
  const byContent = (): boolean | Failure => isLinkerFile(exeLinkIn(proc));
  const isLinker = proc === SELF
    ? cached(backend, "linker", () => !hasInterpreter() && byContent())
    : byContent();
  if (proc === SELF && isLinker === false) knownProgram = target;
  return isFailure(isLinker) ? hasLinkerName(target) : isLinker;
}

/** Reads the link to the program of the process whose directory is `proc`. */
export function readExeLink(backend: SystemBackend, proc: string): ExeLink | Failure {
  const link = proc === SELF ? SELF_EXE : exeLinkIn(proc);
  const target = targetAt(backend, link);
  if (isFailure(target)) return target;
  if (!runsLinker(backend, proc, target)) return { proc, link, target };
  const program = findLoadedProgram(proc);
  if (isFailure(program)) return behindLinker(program);
  const programTarget = targetAt(backend, program.link);
  return isFailure(programTarget)
    ? behindLinker(programTarget)
    : { proc, ...program, target: programTarget };
}

export function withoutMark(target: string): string {
  return target.endsWith(DELETED_MARK) ? target.slice(0, -DELETED_MARK.length) : target;
}

/** Adds to a failure that it leaves open whether the kernel appended " (deleted)" to the path. */
export function behindMark(failure: Failure): Failure {
  const reason = 'the binary is either deleted or has " (deleted)" in its name';
  return explained(reason, failure);
}

/** The state of a binary whose path was seen to hold something else, or nothing. */
export function stateOfLost(found: Stat | Failure): ExeInfo["state"] {
  return isMissing(found) ? "deleted" : isFailure(found) ? "unknown" : "replaced";
}

/** Whether a file with no name never had one: a memfd, or made with `O_TMPFILE`. */
function isAnonymous(
  backend: SystemBackend,
  path: string,
  running: Stat | Failure,
  ino?: bigint,
): boolean {
  if (path.endsWith(`/#${isFailure(running) ? ino : running.ino}`)) return true;
  if (!path.startsWith("/memfd:")) return false;
  const root = backend.stat("/");
  return isFailure(running) || isFailure(root) || root.dev !== running.dev;
}

/** Under qemu-user, `stat` of the link finds the emulator, and opening it finds the program. */
function statOpened(backend: SystemBackend, link: string): Stat | Failure {
  const file = openDescriptor(link);
  if (isFailure(file)) return file;
  const stat = backend.stat(fdLink(file.fd));
  file.close();
  return stat;
}

function classify(backend: SystemBackend, { proc, link, target, ino }: ExeLink): ExeInfo | Failure {
  const source = ino === undefined ? "procfs" : "loader";
  const running = backend.stat(link);
  if (isFailure(running) && ino === undefined) return running;
  // The device in `maps` is not the one that `stat` gives on btrfs or overlayfs.
  const isRunning = (found: Stat | Failure): boolean =>
    isFailure(running) ? !isFailure(found) && found.ino === ino : isSameFile(found, running);

  const literal = backend.stat(target);
  if (isRunning(literal)) return { path: target, state: "present", source };
  // A process in a container names its binary from a root of its own.
  if (proc !== SELF && isRunning(backend.stat(`${proc}/root${target}`))) {
    return { path: target, state: "unknown", source };
  }
  const path = withoutMark(target);
  if (path === target) {
    return {
      path,
      state: isSameFile(literal, statOpened(backend, link)) ? "present" : stateOfLost(literal),
      source,
    };
  }
  if (isAnonymous(backend, path, running, ino)) {
    return { path: undefined, state: "anonymous", source };
  }
  if (isFailure(literal) && !isMissing(literal) && !failedWith(literal, "ENAMETOOLONG")) {
    return behindMark(literal);
  }
  const found = backend.stat(path);
  return { path, state: isRunning(found) ? "present" : stateOfLost(found), source };
}

/** Compares the running file with what is at its path now. */
export function inspect(backend: SystemBackend, exe: ExeLink): ExeInfo | Failure {
  const info = classify(backend, exe);
  if (!isFailure(info) && info.state === "present") return info;
  // A rename since the link was read would pass for a deletion, so read it again.
  const target = targetAt(backend, exe.link);
  if (isFailure(target)) return target;
  return target === exe.target ? info : inspect(backend, { ...exe, target });
}

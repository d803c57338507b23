/** The ways to take a step beneath a root: from a descriptor, or by a path. */

import type { SystemBackend } from "../backends/backend.ts";
import { host, libcOf } from "../backends/detect.ts";
import type { Libc } from "../backends/libc/calls.ts";
import { fdLink } from "../backends/proc_fd.ts";
import { AT_FDCWD, type Failure, isFailure, LOOP, NOT_DIR, PLATFORM } from "../core/mod.ts";
import { join, type RawPath } from "../path/mod.ts";
import { openFlags, regularFile, regularFileAt } from "./file.ts";
import type { Steps } from "./walk.ts";

/** libc's calls, for `node:fs`: the kernel goes to the descriptor's directory, and from there by one name. */
const THROUGH_PROC = {
  open(dir: number, name: string, flags: number): number | Failure {
    const file = host.files.open(`${fdLink(dir)}/${name}`, flags);
    return isFailure(file) ? file : file.fd;
  },
  openat2: () => undefined,
  statx: () => undefined,
  readLink: (dir: number, name: string) => host.backend.readLink(dir, name, true),
  close: (fd: number) => void host.files.withFs((fs) => fs.closeSync(fd)),
} as unknown as Libc;

/** How this backend can work from descriptors, if it can. */
export function descriptorCallsOf(backend: SystemBackend): Libc | undefined {
  if (backend.isCustom || !PLATFORM.O_NOFOLLOW) return undefined;
  if (backend.libc) return backend.libc;
  if (host.backend.capabilities.pinnedDirs) return THROUGH_PROC;
  return libcOf(backend);
}

/** @param isSandboxed Whether each path must be checked, as these calls would bypass the runtime. */
export function byDescriptor(calls: Libc, isSandboxed: boolean): Steps {
  return {
    refusal: isSandboxed ? host.sandbox.refusal : undefined,
    readLink: (at, name) => calls.readLink(at.fd!, name),
    enter: (at, name) => calls.open(at.fd!, name, PLATFORM.O_DIRECTORY | PLATFORM.O_NOFOLLOW),
    leave: calls.close,
    openFile: (at, name) =>
      regularFile(calls, calls.open(at.fd!, name, openFlags() | PLATFORM.O_NOFOLLOW), at.path),
  };
}

/** Every step checks a path and then trusts it, so a rename in between goes unseen. */
export function byPath(backend: SystemBackend): Steps {
  const readLink: Steps["readLink"] = (at, name) =>
    backend.readLink(AT_FDCWD, join(at.path, name), true);
  return {
    refusal: backend.refusal,
    readLink,
    enter(at, name) {
      const stat = failureUnlessNonLink(readLink(at, name)) ?? backend.stat(join(at.path, name));
      return isFailure(stat) ? stat : stat.isDirectory ? -1 : NOT_DIR;
    },
    leave() {},
    openFile: (at, name) =>
      failureUnlessNonLink(readLink(at, name)) ?? regularFileAt(join(at.path, name)),
  };
}

/** Turns what `readLink` said of a name into the failure that opening it with `O_NOFOLLOW` would give. */
export function failureUnlessNonLink(result: RawPath | Failure): Failure | undefined {
  return !isFailure(result) ? LOOP : result.code === "EINVAL" ? undefined : result;
}

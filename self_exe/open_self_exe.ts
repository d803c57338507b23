import type { Handle, SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_program.ts";
import { disposable } from "../backends/handle.ts";
import { isSameFile } from "../backends/proc_fd.ts";
import { type Failure, isExhausted, isFailure, LINUX, notFound } from "../internal/core/mod.ts";
import { orThrow } from "../internal/path/mod.ts";
import { openDescriptor } from "./evidence.ts";
import { findSelf } from "./find.ts";
import { readExeLink, SELF } from "./linux/exe_link.ts";

/**
 * Opens, read-only, the bytes that are running. On Linux that works after the
 * binary is deleted or replaced, and for a memfd. It never opens a
 * replacement. Deno needs `--allow-read` for a binary that is still in place,
 * and `--allow-all` for any other.
 *
 * @returns A close-on-exec descriptor for `node:fs`, which the caller must
 * close. A second `close()` does nothing.
 * @throws {FsError} `FileNotFound` or `AccessDenied` where the running bytes
 * are out of reach.
 *
 * @example
 * ```ts
 * import { openSelfExe } from "@whence/fs";
 * import { fstatSync } from "node:fs";
 *
 * using exe = openSelfExe();
 * console.log(`${fstatSync(exe.fd).size} bytes are running`);
 * ```
 */
export function openSelfExe(): { fd: number; close(): void; [Symbol.dispose](): void } {
  return openSelfExeOn(builtInFirstBackend);
}

const GONE = /* @__PURE__ */ notFound(
  "it may have been changed, replaced or deleted, and this system keeps no way to the running bytes",
);

const UNPROVEN = /* @__PURE__ */ notFound(
  "it may have been replaced, and here a Worker cannot tell; open it on the main thread",
);

/**
 * Opens the binary by its path, if it is there both before and after.
 *
 * @param procFailure Why it could not be opened through /proc, on a system that has that.
 */
function openInPlace(backend: SystemBackend, procFailure?: Failure): Handle | Failure {
  const whyNot = procFailure ?? GONE;
  const before = findSelf(backend);
  if (isFailure(before)) return before;
  if (before.state === "unknown" && !procFailure && thisProcess.startTime() === undefined) {
    return UNPROVEN;
  }
  if (before.state !== "present") return whyNot;
  const identity = backend.stat(before.path!);
  const file = openDescriptor(before.path!);
  if (isFailure(file)) return file;
  const after = findSelf(backend);
  if (
    !isFailure(after) && after.state === "present" && after.path === before.path &&
    isSameFile(identity, backend.stat(before.path!))
  ) {
    return file;
  }
  file.close();
  return whyNot;
}

function open(backend: SystemBackend): Handle | Failure {
  if (!LINUX) return openInPlace(backend);
  const exe = readExeLink(backend, SELF);
  const file = isFailure(exe) ? exe : openDescriptor(exe.link);
  if (!isFailure(file) || isExhausted(file)) return file;
  // A sandbox may close /proc, and after a start through ld.so only the superuser may open the link there.
  return openInPlace(backend, file.code === "ENOENT" ? undefined : file);
}

export function openSelfExeOn(backend: SystemBackend): ReturnType<typeof openSelfExe> {
  return disposable(orThrow(open(backend), ["open the executable", "open"]));
}

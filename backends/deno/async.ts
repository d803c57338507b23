/** The look-ups of the Deno backends, off the main thread. */

import {
  AT_FDCWD,
  attemptAsync,
  type Eventually,
  type Failure,
  runAsync,
} from "../../internal/core/mod.ts";
import {
  climbsFromName,
  encodePath,
  isAbsolute,
  isWellFormed,
  ownedText,
  textOf,
} from "../../internal/path/mod.ts";
import type { Lookups, SystemBackend } from "../backend.ts";
import type { DetectedBackends } from "../runtime.ts";
import { declare } from "../libc/binding.ts";
import { type DenoCalls, readLinkWith, realPathWith, statOf } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { denoFailure, NOT_UNICODE } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

function call<T>(method: (path: string) => Promise<T>, path: string): Eventually<T | Failure> {
  return isWellFormed(path) ? attemptAsync(() => method(path), denoFailure) : NOT_UNICODE;
}

const asyncCalls: DenoCalls = {
  readLink: (path) => call(deno.readLink, path),
  realPath: (path) => call(deno.realPath, path),
  lstat: (path) => call(deno.lstat, path),
  stat: (path) => call(deno.stat, path),
};

const bindNonblocking = /* @__PURE__ */ declare({
  readlinkat: ["int", "int", "bytes", "bytes", "size"],
});

export function denoLookups({ builtInFirst, fallbackFor }: DetectedBackends): Lookups {
  /**
   * Awaits `pending`, and turns to FFI for a name that is not UTF-8. A nonblocking
   * FFI call loses errno, so it only waits for the kernel to bring `path` into
   * its caches, and the blocking `retry` then finds the answer there.
   */
  async function orWithFfi<T>(
    path: string,
    pending: Eventually<T | Failure>,
    retry: (backend: SystemBackend) => T | Failure,
  ): Promise<T | Failure> {
    const result = await pending;
    const backend = fallbackFor(result);
    if (!backend) return result;
    const isPlain = isAbsolute(path) && !climbsFromName(path);
    if (isPlain ? !denoSandbox.refusal(path) : denoSandbox.allowsAllReads()) {
      const libc = bindNonblocking(denoFfi(true));
      await libc?.readlinkat(AT_FDCWD, encodePath(`${path}\0`), new Uint8Array(1), 1n);
    }
    return retry(backend);
  }

  return {
    host: builtInFirst.host,
    readLink(dir, rawPath, probing) {
      const path = textOf(rawPath);
      // The bytes from FFI are borrowed, and another call may run before they are used.
      const retry = (backend: SystemBackend): string | Failure =>
        ownedText(backend.readLink(dir, path, probing));
      return orWithFfi(path, runAsync(readLinkWith(asyncCalls, path, probing)), retry);
    },
    stat: async (path) =>
      orWithFfi(path, statOf(await asyncCalls.stat(path)), (backend) => backend.stat(path)),
    // The kernel knows the working directory without waiting for a disk.
    dirPath: (dir) => builtInFirst.dirPath(dir),
    realPath: (path) => runAsync(realPathWith(asyncCalls, path)),
    refusal: (path) => denoSandbox.refusal(path),
  };
}

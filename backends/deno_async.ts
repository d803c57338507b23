/** The look-ups of the Deno backends, off the main thread. */

import type { Failure } from "../core/failure.ts";
import { runAsync, type Task } from "../core/task.ts";
import type { Backend, Lookups } from "./backend.ts";
import { readLink, realPath, stat } from "./deno.ts";
import { asyncCalls } from "./deno_calls.ts";
import { denoFfi } from "./deno_ffi.ts";
import { lightBackend, rescuer } from "./detect.ts";
import { declare } from "./libc.ts";
import { READLINKAT } from "./libc_backend.ts";
import { encodePath, ownedText, textOf } from "./path_encoding.ts";
import { refusal } from "./permissions.ts";
import { AT_FDCWD, deno } from "./runtime.ts";

const bindNonblocking = /* @__PURE__ */ declare({ readlinkat: READLINKAT });

/**
 * Runs `task`, and turns to FFI for a name that is not UTF-8. A nonblocking
 * FFI call loses errno, so it only waits for the kernel to bring `path` into
 * its caches, and the blocking `retry` then finds the answer there.
 */
async function orWithFfi<T>(
  path: string,
  task: Task<T | Failure>,
  retry: (backend: Backend) => T | Failure,
): Promise<T | Failure> {
  const result = await runAsync(task);
  const backend = rescuer(result);
  if (!backend?.forbids) return result;
  const forbidden = backend.forbids(AT_FDCWD, path);
  if (forbidden) return forbidden;
  await bindNonblocking(denoFfi(deno!, true))?.readlinkat(
    AT_FDCWD,
    encodePath(`${path}\0`),
    new Uint8Array(1),
    1n,
  );
  return retry(backend);
}

export const denoLookups: Lookups = {
  readLink(dir, rawPath, probing) {
    const path = textOf(rawPath);
    // Another call may run before the result is used.
    return orWithFfi(
      path,
      readLink(asyncCalls, path, probing),
      (backend) => ownedText(backend.readLink(dir, path, probing)),
    );
  },
  stat: (path) => orWithFfi(path, stat(asyncCalls, path), (backend) => backend.stat(path)),
  // The kernel knows the working directory without waiting for a disk.
  dirPath: (dir) => lightBackend().dirPath(dir),
  realPath: (path) => runAsync(realPath(asyncCalls, path)),
  refusal,
};

/** Reading at a `node:fs` descriptor without `readlinkat`, through /proc. */

import {
  attempt,
  BAD_DESCRIPTOR,
  failedWith,
  type Failure,
  isFailure,
  NOT_DIR,
  NOT_FOUND,
  unsupported,
} from "../core/failure.ts";
import { hasNodeLayer, nodeFs } from "./builtins.ts";
import { isUnrestricted } from "./permissions.ts";
import { fdLink } from "./proc_fd.ts";
import { LINUX } from "./runtime.ts";

const NEEDS_FFI = /* @__PURE__ */ unsupported(
  "this use of a descriptor needs a POSIX system's readlinkat, through Deno with --allow-ffi, Bun, or Node 26.9 or later",
);

/** Whether a path may be sent through /proc, where no sandbox could judge it. */
export function canUseProc(): boolean {
  return LINUX && isUnrestricted() && hasNodeLayer() && nodeFs().existsSync("/proc/self/fd");
}

/** What `readlinkat` would say of the descriptor itself, if anything. */
function faultOf(fd: number, path: string): Failure | undefined {
  if (fd < 0) return BAD_DESCRIPTOR;
  if (!hasNodeLayer()) return undefined;
  const stats = attempt(() => nodeFs().fstatSync(fd));
  if (isFailure(stats)) return stats;
  if (path === "") return stats.isSymbolicLink() ? NEEDS_FFI : NOT_FOUND;
  return stats.isDirectory() ? undefined : NOT_DIR;
}

/** Runs `use` on a path that leads through `fd` to the relative `path`. */
export function atDescriptor<T>(
  fd: number,
  path: string,
  use: (path: string) => T | Failure,
): T | Failure {
  if (!LINUX || path === "" || !isUnrestricted()) return faultOf(fd, path) ?? NEEDS_FFI;
  const result = use(`${fdLink(fd)}/${path}`);
  // What is missing may be the descriptor, or /proc.
  if (!failedWith(result, "ENOENT")) return result;
  return faultOf(fd, path) ?? (canUseProc() ? result : NEEDS_FFI);
}

/** Turns a descriptor from libc into an open regular file that `node:fs` can read. */

import type { Anchor } from "../internal/anchor/anchor.ts";
import { runtime } from "../backends/detect.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import type { Libc } from "../backends/libc/calls.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import { AT_FDCWD, type Failure, isFailure } from "../internal/core/mod.ts";
import { infoOf, keepIfRegular, type ReadableFile, whyNotRegular } from "./node_fs.ts";

/**
 * Whether a descriptor from libc can be handed to `node:fs`. Deno before 2.7.12 must open the file
 * again through /proc. That would block on a FIFO, so it needs `statx` to rule one out first.
 */
export function canAdopt(libc: Libc): boolean {
  return !runtime.backend.host.whyNoDescriptors ||
    canUseProc(runtime) && !!libc.statx(AT_FDCWD, "/");
}

/** Takes over the result of an open by libc. Anything but a regular file is closed and refused. */
export function adopt(anchor: Anchor, libc: Libc, fd: number | Failure): ReadableFile | Failure {
  if (isFailure(fd)) return keepIfRegular(fd);
  const stats = libc.statx(fd, "");
  const info = stats && infoOf(stats);
  const refusal = info && whyNotRegular(info);
  if (refusal) {
    libc.close(fd);
    return refusal;
  }
  const file = rootIo.adopt(fd, libc, anchor);
  // Without `statx`, only `node:fs` can say what has been opened.
  return isFailure(file) || !info || isFailure(info) ? keepIfRegular(file) : { ...file, info };
}

/** Turns a descriptor from libc into an open regular file that `node:fs` can read. */

import type { Handle } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { declare } from "../backends/libc/binding.ts";
import type { Libc } from "../backends/libc/calls.ts";
import { canUseProc, fdLink } from "../backends/proc_fd.ts";
import { grantablePart } from "../backends/sandbox.ts";
import {
  AT_FDCWD,
  type Failure,
  isFailure,
  isMissing,
  needsFlag,
  OS,
  PLATFORM,
  unsupported,
} from "../core/mod.ts";
import type { Anchor } from "../realpath/anchor.ts";
import type { Source } from "./file.ts";
import { infoOf, keepIfRegular, whyNotRegular } from "./node_fs.ts";

/** From `<sys/filio.h>` on macOS. */
const FIOCLEX = 0x20006601n;

const bindDup3 = /* @__PURE__ */ declare({ dup3: ["int", "int", "int", "int"] });
// `ioctl` is variadic, but this request takes no variadic argument.
const bindDup2 = /* @__PURE__ */ declare({
  dup2: ["int", "int", "int"],
  ioctl: ["int", "int", "size"],
});

/** Has `node:fs` open something that exists and that the sandbox allows, which is at worst the root. */
function openAnything(anchor: Anchor): Handle | Failure {
  const device = runtime.sandbox.refusal("/dev/null") ? undefined : runtime.files.open("/dev/null");
  if (device && !isMissing(device)) return device;
  const root = anchor.locate();
  return isFailure(root) ? root : runtime.files.open(grantablePart(root), PLATFORM.O_DIRECTORY);
}

/** Deno's `node:fs` takes no descriptor but its own. So it opens something else, and `fd` is copied over that. */
function copyForNodeFs(anchor: Anchor, fd: number): Handle | Failure {
  if (runtime.files.whyNoDescriptors) return runtime.files.open(fdLink(fd));
  const file = openAnything(anchor);
  if (isFailure(file)) return file;
  const ffi = anchor.backend.ffi?.();
  const darwin = OS === "darwin" ? bindDup2(ffi) : undefined;
  const isCopied = darwin
    ? darwin.dup2(fd, file.fd) >= 0 && darwin.ioctl(file.fd, FIOCLEX) >= 0
    : bindDup3(ffi)?.dup3(fd, file.fd, PLATFORM.O_CLOEXEC) === file.fd;
  if (isCopied) return file;
  file.close();
  return ffi
    ? unsupported("the descriptor could not be given to node:fs")
    : needsFlag("--allow-ffi");
}

/**
 * Deno before 2.7.12 has no descriptor to copy over, so it opens the file again through /proc.
 * That would block on a FIFO, which `statx` must rule out first.
 */
export function canAdopt(libc: Libc): boolean {
  return !runtime.files.whyNoDescriptors || canUseProc(runtime) && !!libc.statx(AT_FDCWD, "/");
}

/** Takes over what an open has returned, and keeps it if it is a regular file. */
export function adopt(anchor: Anchor, libc: Libc, fd: number | Failure): Source | Failure {
  if (isFailure(fd)) return keepIfRegular(fd);
  const stats = libc.statx(fd, "");
  const info = stats && infoOf(stats);
  const refusal = info && whyNotRegular(info);
  if (refusal) {
    libc.close(fd);
    return refusal;
  }
  let file: Handle | Failure = { fd, close: () => libc.close(fd) };
  if (runtime.io.tracksDescriptors) {
    file = copyForNodeFs(anchor, fd);
    libc.close(fd);
  }
  // Without `statx`, only `node:fs` can say what has been opened.
  return isFailure(file) || !info || isFailure(info) ? keepIfRegular(file) : { ...file, info };
}

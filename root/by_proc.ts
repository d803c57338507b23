/** Linux without FFI: given `/proc/self/fd/N/name`, the kernel starts at the descriptor's directory. */

import type { SystemBackend } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import { fdLink } from "../backends/proc_fd.ts";
import { type Failure, isFailure, NOT_DIR, O_PATH, PLATFORM } from "../core/mod.ts";
import { pinnedAt } from "../readlink/anchor.ts";
import { pathAt } from "./by_path.ts";
import { type Mechanism, unlessLink } from "./mechanism.ts";
import { fstat, list, lstat, openRegular } from "./node_fs.ts";
import type { Level } from "./walk.ts";

export const viaProc = (at: Level, name: string): string => `${fdLink(at.fd)}/${name}`;

function leave(fd: number): void {
  host.files.withFs((fs) => fs.closeSync(fd));
}

/** `O_DIRECTORY` would refuse a link too, but with an exception, which costs more than the whole walk. */
function enter(at: Level, name: string): number | Failure {
  const file = host.files.open(viaProc(at, name), O_PATH | PLATFORM.O_NOFOLLOW);
  if (isFailure(file)) return file;
  const info = fstat(file.fd);
  if (!isFailure(info) && info.kind === "directory") return file.fd;
  file.close();
  return isFailure(info) ? info : NOT_DIR;
}

export function byProc(backend: SystemBackend): Mechanism {
  return {
    refusal: backend.refusal,
    readLink: (at, name) => host.backend.readLink(at.fd, name, name === "."),
    enter,
    leave,
    openFile: (at, name) => openRegular(viaProc(at, name)),
    stat: (at, name, follow) => unlessLink(lstat(viaProc(at, name)), follow),
    readDir(at, name) {
      const fd = enter(at, name);
      if (isFailure(fd)) return fd;
      const entries = list(`${fdLink(fd)}/`);
      leave(fd);
      return entries;
    },
    openDir(at, name) {
      const fd = enter(at, name);
      return isFailure(fd)
        ? fd
        : pinnedAt(backend, { fd, close: () => leave(fd) }, () => pathAt(at, name));
    },
  };
}

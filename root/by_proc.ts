/** Linux without FFI: given `/proc/self/fd/N/name`, the kernel starts at the descriptor's directory. */

import type { SystemBackend } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import { fdLink } from "../backends/proc_fd.ts";
import { type Failure, isFailure, PLATFORM } from "../core/mod.ts";
import { pinnedAt } from "../readlink/anchor.ts";
import { pathAt } from "./by_path.ts";
import { type Mechanism, unlessLink } from "./mechanism.ts";
import { fileFlags, keepIfRegular, list, lstat } from "./node_fs.ts";
import type { Level } from "./walk.ts";

export const viaProc = (at: Level, name: string): string => `${fdLink(at.fd)}/${name}`;

function leave(fd: number): void {
  host.files.withFs((fs) => fs.closeSync(fd));
}

function enter(at: Level, name: string): number | Failure {
  const file = host.files.open(viaProc(at, name), PLATFORM.O_DIRECTORY | PLATFORM.O_NOFOLLOW);
  return isFailure(file) ? file : file.fd;
}

export function byProc(backend: SystemBackend): Mechanism {
  return {
    refusal: backend.refusal,
    readLink: (at, name) => host.backend.readLink(at.fd, name, name === "."),
    enter,
    leave,
    openFile: (at, name) =>
      keepIfRegular(host.files.open(viaProc(at, name), fileFlags() | PLATFORM.O_NOFOLLOW)),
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

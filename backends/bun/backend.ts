/**
 * The `node` backend on Bun. Bun's `realpath` opens the file and asks the OS
 * for the descriptor's name, which may be left over from another mount or root.
 */

import {
  AT_FDCWD,
  attempt,
  failedWith,
  type Failure,
  isFailure,
  LINUX,
  NOT_FOUND,
  OS,
  WINDOWS,
} from "../../internal/core/mod.ts";
import { isAbsolute, ownedText } from "../../internal/path/mod.ts";
import type { SystemBackend } from "../backend.ts";
import { nativeRealPath, nodeBackend } from "../node/backend.ts";
import { isSameFile } from "../proc_fd.ts";
import { isInBunTree } from "./embedded_root.ts";

/**
 * Whether Bun's `realpath` is worth asking. Only Linux and Windows can open a file without
 * reading it, and for an embedded file it fails, or gives the path back unresolved.
 */
export function hasBunShortcut(path: string): boolean {
  return WINDOWS || LINUX && isAbsolute(path) && !isInBunTree(path);
}

/** `name`, if it leads to the same file as `path`. */
function ifSameFile(name: string | Failure, path: string): string | Failure {
  if (WINDOWS || isFailure(name) || name === path) return name;
  return isSameFile(nodeBackend.stat(name), nodeBackend.stat(path)) ? name : NOT_FOUND;
}

export const bunBackend: SystemBackend = {
  name: "node",
  host: { os: OS, runtime: "bun" },
  get capabilities() {
    return nodeBackend.capabilities;
  },
  readLink: nodeBackend.readLink,
  stat: nodeBackend.stat,
  dirPath(dir) {
    if (dir !== AT_FDCWD) return nodeBackend.dirPath(dir);
    // Bun 1.2 resolves "." against a cached path, which a rename outdates. /proc has the current
    // one. Without /proc, the cached one is used, and is checked.
    const path = LINUX
      ? ownedText(nodeBackend.readLink(dir, "/proc/self/cwd", false))
      : nodeBackend.dirPath(dir);
    if (failedWith(path, "ENAMETOOLONG")) return path;
    const remembered = attempt(() => process.cwd());
    return path === remembered ? path : ifSameFile(isFailure(path) ? remembered : path, ".");
  },
  openDir: nodeBackend.openDir,
  realPath: (path) => hasBunShortcut(path) ? ifSameFile(nativeRealPath(path), path) : undefined,
  exists: nodeBackend.exists,
  nonLinksAmong: nodeBackend.nonLinksAmong,
};

/** The `node` backend: `node:fs`, on Node and on Bun. */

import { attempt, type Failure, isFailure, NOT_FOUND, NOT_LINK } from "../core/failure.ts";
import { O_PATH } from "../core/platform.ts";
import type { Handle, RawPath, Stat, SystemBackend } from "./backend.ts";
import { nodeFs } from "./builtins.ts";
import { atDescriptor, canUseProc } from "./descriptors.ts";
import {
  AS_BYTES,
  hasShortcut,
  NO_SHORTCUT,
  nodeFailure,
  nodePath,
  openByPath,
  shortcutResult,
  statOf,
} from "./node_calls.ts";
import { isTooLong, textOf } from "./path_encoding.ts";
import { isAbsolute, spelled, withStrictSlash } from "./path_syntax.ts";
import { refusal } from "./permissions.ts";
import { fdLink, isSameFile, livePath, NO_DESCRIPTOR_PATH } from "./proc_fd.ts";
import { AT_FDCWD, bun, LINUX, WINDOWS } from "./runtime.ts";

const NO_THROW = { throwIfNoEntry: false } as const;

function readLinkByPath(path: RawPath, probing: boolean): RawPath | Failure {
  const fs = nodeFs();
  const name = nodePath(withStrictSlash(path));
  // Not `attempt`: its closure would show in the time of this one call.
  try {
    // An exception costs four times as much as an lstat. On Windows it would
    // also have a different code on each runtime.
    if (probing || WINDOWS) {
      const stats = fs.lstatSync(name, NO_THROW);
      if (stats && !stats.isSymbolicLink()) return NOT_LINK;
    }
    // A string is faster, and exact unless a byte was replaced.
    const target = fs.readlinkSync(name);
    return spelled(target.includes("\ufffd") ? fs.readlinkSync(name, AS_BYTES) : target);
  } catch (thrown) {
    const failure = nodeFailure(thrown);
    return failure.code === "EINTR" ? readLinkByPath(path, probing) : failure;
  }
}

function openDirByPath(path: string): Handle | Failure {
  return openByPath(path, nodeFs().constants.O_DIRECTORY | (LINUX ? O_PATH : 0));
}

/** Runs `use` on a path that leads to `path` from the descriptor `dir`. */
function at<T>(dir: number, path: string, use: (path: string) => T | Failure): T | Failure {
  const cut = path.indexOf("/", path.length / 4);
  if (cut < 0 || !isTooLong(`${fdLink(dir)}/${path}`)) return atDescriptor(dir, path, use);
  // The path fits the OS limit only without the /proc prefix: take two steps.
  const halfway = atDescriptor(dir, path.slice(0, cut), openDirByPath);
  if (isFailure(halfway)) return halfway;
  const result = atDescriptor(halfway.fd, `.${path.slice(cut)}`, use);
  halfway.close();
  return result;
}

function stat(path: string): Stat | Failure {
  return attempt(() => statOf(nodeFs().statSync(nodePath(path), { bigint: true })), nodeFailure);
}

function nativeRealPath(path: string): string | Failure {
  const { native } = nodeFs().realpathSync;
  const name = nodePath(path);
  return attempt(() => {
    const real = native(name);
    return shortcutResult(real.includes("\ufffd") ? native(name, AS_BYTES) : real);
  }, nodeFailure);
}

/** Lists the directory, as one `lstat` costs as much as several entries. */
function plainAmong(directory: string, names: readonly string[]): boolean[] {
  const fs = nodeFs();
  const plain = attempt(() => {
    // A listing does not prove that the directory may be searched, which the
    // `.` does. Its size keeps a few names from costing a huge listing.
    if (fs.statSync(nodePath(`${directory}/.`)).size > 1024 * names.length) return [];
    const found = new Set<string>();
    for (const entry of fs.readdirSync(nodePath(directory), { withFileTypes: true })) {
      if (!entry.isSymbolicLink() && !entry.name.includes("\ufffd")) found.add(entry.name);
    }
    return names.map((name) => found.has(name));
  });
  return isFailure(plain) ? [] : plain;
}

function workingDirectory(): string | Failure {
  if (WINDOWS) return attempt(() => process.cwd());
  // `process.cwd()` is lossy, and remembered across a rename.
  const real = nativeRealPath(".");
  if (!bun) return real;
  // Bun's answer needs /proc, and may be a path from another root.
  const path = isFailure(real) ? attempt(() => process.cwd()) : real;
  return !isFailure(path) && isSameFile(stat(path), stat(".")) ? path : NOT_FOUND;
}

export const nodeBackend: SystemBackend = {
  name: "node",
  get capabilities() {
    return { pinnedDirs: canUseProc(), rawBytes: true };
  },
  readLink(dir, path, probing) {
    return dir === AT_FDCWD || isAbsolute(path)
      ? readLinkByPath(path, probing)
      : at(dir, textOf(path), (via) => readLinkByPath(via, probing));
  },
  stat,
  dirPath(dir) {
    if (dir === AT_FDCWD) return workingDirectory();
    const target = LINUX ? readLinkByPath(fdLink(dir), false) : NOT_FOUND;
    return isFailure(target) ? NO_DESCRIPTOR_PATH : livePath(dir, textOf(target), stat);
  },
  openDir(dir, path) {
    return dir === AT_FDCWD || isAbsolute(path)
      ? openDirByPath(path)
      : at(dir, path, openDirByPath);
  },
  realPath: (path) => hasShortcut(path) ? nativeRealPath(path) : NO_SHORTCUT,
  plainAmong,
  refusal,
};

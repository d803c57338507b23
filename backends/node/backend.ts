/** The `node` backend: `node:fs`, on which Bun builds too. */

import {
  AT_FDCWD,
  attempt,
  type Failure,
  failureOf,
  isFailure,
  LINUX,
  needsFlag,
  NO_SHORTCUT,
  NOT_LINK,
  O_PATH,
  OS,
  PLATFORM,
  WINDOWS,
} from "../../core/mod.ts";
import {
  climbsFromName,
  encodePath,
  isAbsolute,
  isTooLong,
  isWellFormed,
  namesDirectory,
  type RawPath,
  textOf,
  withoutWindowsPrefix,
  withStrictSlash,
} from "../../path/mod.ts";
import type { Handle, Stat, SystemBackend } from "../backend.ts";
import { canUseProc, fdLink, pathOfDescriptor, throughProc } from "../proc_fd.ts";
import { nodeSandbox } from "./sandbox.ts";

/** Built-in modules are not imported: that would trip bundlers and dnt, and can crash Deno. */
const loadNodeFs = () => process.getBuiltinModule("node:fs");

export type NodeFs = ReturnType<typeof loadNodeFs>;

let fs: NodeFs | undefined;

export function nodeFs(): NodeFs {
  return fs ??= loadNodeFs();
}

export const AS_BYTES = { encoding: "buffer" } as const;

/** A path as `node:fs` takes it, which would replace a lone surrogate. */
export function nodePath(path: RawPath): string | Buffer {
  // Bun takes no empty buffer.
  if (typeof path !== "string") return path.length > 0 ? path as Buffer : "";
  return isWellFormed(path) ? path : encodePath(path) as Buffer;
}

export function nodeFailure(thrown: unknown): Failure {
  const failure = failureOf(thrown);
  return failure.code === "ERR_ACCESS_DENIED" ? needsFlag("--allow-fs-read", thrown) : failure;
}

export function statOf(stats: { dev: bigint; ino: bigint; isDirectory(): boolean }): Stat {
  return { dev: stats.dev, ino: stats.ino, isDirectory: stats.isDirectory() };
}

/** Whether the native `realpath` reads `path` as a kernel does. macOS's can take a file for a directory. */
export function hasShortcut(path: string): boolean {
  return LINUX || WINDOWS || !(namesDirectory(path) || climbsFromName(path));
}

export function openByPath(path: string, flags: number): Handle | Failure {
  const { openSync, closeSync } = nodeFs();
  // Every runtime adds this flag by itself, but for Bun 1.2.
  const closeOnExec = LINUX || OS === "darwin" ? PLATFORM.O_CLOEXEC : 0;
  const fd = attempt(() => openSync(nodePath(path), flags | closeOnExec), nodeFailure);
  return isFailure(fd) ? fd : { fd, close: () => closeSync(fd) };
}

const NO_THROW = { throwIfNoEntry: false } as const;

const runtime = { isUnrestricted: () => nodeSandbox.isUnrestricted(), nodeFs };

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
    return withoutWindowsPrefix(
      target.includes("\ufffd") ? fs.readlinkSync(name, AS_BYTES) : target,
    );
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
  if (cut < 0 || !isTooLong(`${fdLink(dir)}/${path}`)) return throughProc(runtime, dir, path, use);
  // The path fits the OS limit only without the /proc prefix: take two steps.
  const halfway = throughProc(runtime, dir, path.slice(0, cut), openDirByPath);
  if (isFailure(halfway)) return halfway;
  const result = throughProc(runtime, halfway.fd, `.${path.slice(cut)}`, use);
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
    return textOf(withoutWindowsPrefix(real.includes("\ufffd") ? native(name, AS_BYTES) : real));
  }, nodeFailure);
}

/** Lists the directory, as one `lstat` costs as much as several entries. */
function nonLinksAmong(directory: string, names: readonly string[]): boolean[] {
  const fs = nodeFs();
  const nonLinks = attempt(() => {
    // A listing does not prove that the directory may be searched, which the
    // `.` does. Its size keeps a few names from costing a huge listing.
    if (fs.statSync(nodePath(`${directory}/.`)).size > 1024 * names.length) return [];
    const found = new Set<string>();
    for (const entry of fs.readdirSync(nodePath(directory), { withFileTypes: true })) {
      if (!entry.isSymbolicLink() && !entry.name.includes("\ufffd")) found.add(entry.name);
    }
    return names.map((name) => found.has(name));
  });
  return isFailure(nonLinks) ? [] : nonLinks;
}

export const nodeBackend: SystemBackend = {
  name: "node",
  get capabilities() {
    return { pinnedDirs: canUseProc(runtime), rawBytes: true };
  },
  readLink(dir, path, probing) {
    return dir === AT_FDCWD || isAbsolute(path)
      ? readLinkByPath(path, probing)
      : at(dir, textOf(path), (via) => readLinkByPath(via, probing));
  },
  stat,
  dirPath(dir) {
    if (dir !== AT_FDCWD) return pathOfDescriptor(nodeBackend, dir);
    // `process.cwd()` is lossy, and remembered across a rename.
    return WINDOWS ? attempt(() => process.cwd()) : nativeRealPath(".");
  },
  openDir(dir, path) {
    return dir === AT_FDCWD || isAbsolute(path)
      ? openDirByPath(path)
      : at(dir, path, openDirByPath);
  },
  realPath: (path) => hasShortcut(path) ? nativeRealPath(path) : NO_SHORTCUT,
  nonLinksAmong,
  refusal: (path) => nodeSandbox.refusal(path),
};

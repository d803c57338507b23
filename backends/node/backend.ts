/** The `node` backend: `node:fs`, on which Bun builds too. */

import {
  AT_FDCWD,
  attempt,
  type Failure,
  isFailure,
  LINUX,
  NOT_LINK,
  O_PATH,
  OS,
  WINDOWS,
} from "../../internal/core/mod.ts";
import {
  climbsFromName,
  isAbsolute,
  isTooLong,
  namesDirectory,
  type RawPath,
  textOf,
  withoutWindowsPrefix,
  withStrictSlash,
} from "../../internal/path/mod.ts";
import type { Handle, Stat, SystemBackend } from "../backend.ts";
import { canUseProc, fdLink, pathOfDescriptor, throughProc } from "../proc_fd.ts";
import { nodeFiles, nodeFs, nodePath } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

export const AS_BYTES = { encoding: "buffer" } as const;

export function statOf(stats: { dev: bigint; ino: bigint; isDirectory(): boolean }): Stat {
  return { dev: stats.dev, ino: stats.ino, isDirectory: stats.isDirectory() };
}

/** Whether the native `realpath` reads `path` as a kernel does. macOS's can take a file for a directory. */
export function hasShortcut(path: string): boolean {
  return LINUX || WINDOWS || !(namesDirectory(path) || climbsFromName(path));
}

const NO_THROW = { throwIfNoEntry: false } as const;

const runtime = { sandbox: nodeSandbox, files: nodeFiles };

function readLinkByPath(path: RawPath, probing: boolean): RawPath | Failure {
  const name = nodePath(withStrictSlash(path));
  return nodeFiles.withFs((fs) => {
    // An exception costs four times as much as an `lstat`, so a likely miss is checked first. On
    // Windows, the exception would also have a different code on each runtime.
    if ((probing || WINDOWS) && fs.lstatSync(name, NO_THROW)?.isSymbolicLink() === false) {
      return NOT_LINK;
    }
    // A string is faster, and exact unless a byte was replaced.
    const target = fs.readlinkSync(name);
    return withoutWindowsPrefix(
      target.includes("\ufffd") ? fs.readlinkSync(name, AS_BYTES) : target,
    );
  });
}

function openDirByPath(path: string): Handle | Failure {
  return nodeFiles.open(path, { flags: nodeFs().constants.O_DIRECTORY | (LINUX ? O_PATH : 0) });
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
  return nodeFiles.withFs((fs) => statOf(fs.statSync(nodePath(path), { bigint: true })));
}

export function nativeRealPath(path: string): string | Failure {
  const name = nodePath(path);
  return nodeFiles.withFs(({ realpathSync: { native } }) => {
    const real = native(name);
    return textOf(withoutWindowsPrefix(real.includes("\ufffd") ? native(name, AS_BYTES) : real));
  });
}

/** Lists the directory, as one `lstat` costs as much as several entries. */
function nonLinksAmong(directory: string, names: readonly string[]): boolean[] {
  const nonLinks = nodeFiles.withFs((fs) => {
    // `stat` of `directory/.` fails if the directory may be listed but not searched. A large
    // directory is not listed for the sake of a few names.
    if (fs.statSync(nodePath(`${directory}/.`)).size > 1024 * names.length) return [];
    const found = new Set<string>();
    for (const entry of fs.readdirSync(nodePath(directory), { withFileTypes: true })) {
      // Some file systems list no types, so an entry that is not known as a link may be one.
      const isKnown = entry.isFile() || entry.isDirectory();
      if (isKnown && !entry.name.includes("\ufffd")) found.add(entry.name);
    }
    return names.map((name) => found.has(name));
  });
  return isFailure(nonLinks) ? [] : nonLinks;
}

export const nodeBackend: SystemBackend = {
  name: "node",
  host: { os: OS, runtime: "node" },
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
  realPath: (path) => hasShortcut(path) ? nativeRealPath(path) : undefined,
  exists: (path) => nodeFiles.withFs((fs) => fs.existsSync(nodePath(path))) === true,
  nonLinksAmong,
  refusal: nodeSandbox.refusal,
};

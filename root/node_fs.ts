/** Reads through `node:fs`, by a path that the caller has made sure is inside the root. */

import type { Handle } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  fileTypeOf,
  isFailure,
  PLATFORM,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";
import { join, textOf } from "../internal/path/mod.ts";
import { IS_DIRECTORY, IS_SPECIAL } from "./errors.ts";
import type { DirEntry, FileInfo } from "./root.ts";

/** A regular file, with a descriptor that `node:fs` accepts, or with -1 as `RootFile` promises. */
export interface ReadableFile extends Handle {
  /** As it was when it was opened. */
  readonly info: FileInfo;
  /** For an embedded file, which has no descriptor: all of its bytes. */
  load?(): Uint8Array | Failure;
}

/** Flags with which a FIFO does not block, and a terminal does not become this process's. */
export function fileFlags(): number {
  return PLATFORM.O_NONBLOCK | PLATFORM.O_NOCTTY;
}

/** The part of `fs.Stats` that is used. */
export interface Stats extends Omit<FileInfo, "kind"> {
  readonly uid: number;
  readonly gid: number;
  readonly ino: number;
  readonly atimeMs: number;
}

/** Takes what matters from an `fs.Stats`, or from anything like one. */
export function infoOf(stats: Omit<FileInfo, "kind"> | Failure): FileInfo | Failure {
  if (isFailure(stats)) return stats;
  const { mode, size, mtimeMs } = stats;
  return { kind: fileTypeOf(mode), size, mtimeMs, mode };
}

export function whyNotRegular(info: { mode: number } | Failure): Failure | undefined {
  if (isFailure(info)) return info;
  const kind = fileTypeOf(info.mode);
  if (kind === "file") return undefined;
  return kind === "directory" ? IS_DIRECTORY : IS_SPECIAL;
}

/** From `<sys/stat.h>`. */
const S_IFLNK = 0o120000;

export function lstat(path: string): Stats | Failure {
  const stats = runtime.files.withFs((fs, toFsPath) => fs.lstatSync(toFsPath(path)));
  if (isFailure(stats)) return stats;
  // What `deno compile` embeds has no type in its mode.
  if (stats.isFile()) stats.mode |= 0o100000;
  if (stats.isDirectory()) stats.mode |= 0o40000;
  if (!stats.isSymbolicLink()) return stats;
  if (!WINDOWS) return Object.assign(stats, { mode: stats.mode | S_IFLNK });
  // On Windows, Deno reports any reparse point as a link, such as a file that OneDrive syncs, and
  // never sets the link type in `mode`.
  return failedWith(runtime.backend.readLink(AT_FDCWD, path, false), "EINVAL")
    ? runtime.files.withFs((fs, toFsPath) => fs.statSync(toFsPath(path)))
    : Object.assign(stats, { mode: stats.mode & 0o7777 | S_IFLNK });
}

export function fstat(fd: number): Stats | Failure {
  return runtime.files.withFs((fs) => fs.fstatSync(fd));
}

/** Returns an open file with its description if it is a regular one, and otherwise closes it. */
export function keepIfRegular(file: Handle | Failure): ReadableFile | Failure {
  // This is how a socket, a device with no driver, or a FIFO with no reader fails to open.
  if (isFailure(file)) {
    return ["ENXIO", "ENODEV", "EOPNOTSUPP"].includes(file.code) ? IS_SPECIAL : file;
  }
  const info = infoOf(fstat(file.fd));
  const refusal = whyNotRegular(info);
  if (!refusal) return { fd: file.fd, close: file.close, info: info as FileInfo };
  file.close();
  return refusal;
}

/** Opens a regular file to read it. */
export function open(path: string, noFollow: number): ReadableFile | Failure {
  return keepIfRegular(runtime.files.open(path, { flags: fileFlags() | noFollow }));
}

/** Completes a listing: an entry with no kind is looked at, and left out if it has gone. */
export function withKinds(
  entries: readonly { name: string; kind?: FileInfo["kind"] }[],
  look: (name: string) => FileInfo | Failure,
): DirEntry[] | Failure {
  const complete: DirEntry[] = [];
  for (const entry of entries) {
    const info = entry.kind ? entry : look(entry.name);
    if (!isFailure(info)) complete.push({ name: entry.name, kind: info.kind! });
    // Windows cannot describe a reparse point that no driver serves.
    else if (WINDOWS && failedWith(info, "EACCES")) {
      complete.push({ name: entry.name, kind: "other" });
    } else if (!failedWith(info, "ENOENT")) return info;
  }
  return complete;
}

const isLossy = ({ name }: { name: string }): boolean => name.includes("\ufffd");

export function list(directory: string): DirEntry[] | Failure {
  const typed = runtime.files.withFs((fs, toFsPath) =>
    fs.readdirSync(toFsPath(directory), { withFileTypes: true }).map((entry) => {
      // Windows lists every reparse point as a link.
      const link = !WINDOWS && entry.isSymbolicLink() ? "symlink" : undefined;
      const kind = entry.isFile() ? "file" : entry.isDirectory() ? "directory" : link;
      return { name: entry.name, kind } as const;
    })
  );
  const look = (name: string): FileInfo | Failure => infoOf(lstat(join(directory, name)));
  if (!isFailure(typed) && !typed.some(isLossy)) return withKinds(typed, look);

  if (!runtime.backend.capabilities.rawBytes) {
    return isFailure(typed) ? typed : unsupported(
      "a name in it may not be UTF-8, which Deno lists only on Linux and macOS, with --allow-ffi",
    );
  }
  // Bytes are slower, and Bun gives no types with them.
  const exact = runtime.files.withFs((fs, toFsPath) =>
    fs.readdirSync(toFsPath(directory), { encoding: "buffer" }).map((name) => ({
      name: textOf(name),
    }))
  );
  return isFailure(exact) ? exact : withKinds(exact, look);
}

/** Looks at one name through `node:fs`. The caller answers for the way to it. */

import type { Handle } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  PLATFORM,
  unsupported,
  WINDOWS,
} from "../core/mod.ts";
import { join, textOf } from "../path/mod.ts";
import type { Source } from "./file.ts";
import { ifRegular, infoOf, IS_SPECIAL } from "./mechanism.ts";
import type { DirEntry, FileInfo } from "./root.ts";

/** Flags with which a FIFO does not block, and a terminal does not become this process's. */
export function fileFlags(): number {
  return PLATFORM.O_NONBLOCK | PLATFORM.O_NOCTTY;
}

/** The part of `fs.Stats` that is used. */
export interface Stats extends Omit<FileInfo, "kind"> {
  readonly uid: number;
  readonly gid: number;
}

/** From `<sys/stat.h>`. */
const S_IFLNK = 0o120000;

export function lstats(path: string): Stats | Failure {
  const stats = host.files.withFs((fs, spell) => fs.lstatSync(spell(path)));
  if (isFailure(stats)) return stats;
  // What `deno compile` embeds has no type in its mode.
  if (stats.isFile()) stats.mode |= 0o100000;
  if (stats.isDirectory()) stats.mode |= 0o40000;
  if (!stats.isSymbolicLink()) return stats;
  if (!WINDOWS) return Object.assign(stats, { mode: stats.mode | S_IFLNK });
  // On Windows, Deno calls any reparse point a link, such as a file that OneDrive keeps, and shows none in `mode`.
  return failedWith(host.backend.readLink(AT_FDCWD, path, false), "EINVAL")
    ? host.files.withFs((fs, spell) => fs.statSync(spell(path)))
    : Object.assign(stats, { mode: stats.mode & 0o7777 | S_IFLNK });
}

export const lstat = (path: string): FileInfo | Failure => infoOf(lstats(path));

export function fstat(fd: number): FileInfo | Failure {
  return infoOf(host.files.withFs((fs) => fs.fstatSync(fd)));
}

/** Keeps an open file if it is a regular one, and otherwise closes it. */
export function keepIfRegular(file: Handle | Failure): Source | Failure {
  // This is how a socket, or a device with no driver, fails to open.
  if (isFailure(file)) {
    return ["ENXIO", "ENODEV", "EOPNOTSUPP"].includes(file.code) ? IS_SPECIAL : file;
  }
  const info = ifRegular(fstat(file.fd));
  if (!isFailure(info)) return { fd: file.fd, close: file.close, info };
  file.close();
  return info;
}

/** Opens a regular file. It looks first, for the systems whose `open` would follow a link or block. */
export function openRegular(
  path: string,
  noFollow: number = PLATFORM.O_NOFOLLOW,
): Source | Failure {
  const info = ifRegular(lstat(path));
  return isFailure(info) ? info : keepIfRegular(host.files.open(path, fileFlags() | noFollow));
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
  const typed = host.files.withFs((fs, spell) =>
    fs.readdirSync(spell(directory), { withFileTypes: true }).map((entry) => {
      // Windows lists every reparse point as a link.
      const link = !WINDOWS && entry.isSymbolicLink() ? "symlink" : undefined;
      const kind = entry.isFile() ? "file" : entry.isDirectory() ? "directory" : link;
      return { name: entry.name, kind } as const;
    })
  );
  const look = (name: string): FileInfo | Failure => lstat(join(directory, name));
  if (!isFailure(typed) && !typed.some(isLossy)) return withKinds(typed, look);

  if (!host.backend.capabilities.rawBytes) {
    return isFailure(typed) ? typed : unsupported(
      "a name in it may not be UTF-8, which Deno lists only on Linux and macOS, with --allow-ffi",
    );
  }
  // Bytes are slower, and Bun gives no types with them.
  const exact = host.files.withFs((fs, spell) =>
    fs.readdirSync(spell(directory), { encoding: "buffer" }).map((name) => ({ name: textOf(name) }))
  );
  return isFailure(exact) ? exact : withKinds(exact, look);
}

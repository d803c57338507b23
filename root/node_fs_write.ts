/** Changes one name or one open file through `node:fs`. The caller answers for the way to it. */

import type { Handle } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import type { Spell } from "../backends/runtime.ts";
import type { NodeFs } from "../backends/node/fs.ts";
import {
  attempt,
  explained,
  type Failure,
  fileTypeOf,
  isFailure,
  PLATFORM,
  WINDOWS,
} from "../core/mod.ts";
import { fileFlags, fstat, keepIfRegular, lstat, type Stats } from "./node_fs.ts";

/** A change gives nothing, or why it was not made. */
export type Outcome = Failure | undefined;

export function change(call: (fs: NodeFs, spell: Spell) => void): Outcome {
  return runtime.files.withFs((fs, spell) => void call(fs, spell));
}

/** A regular file that is open for writing. */
export interface Writable extends Handle {
  /** A path to it, for the calls that cannot take its descriptor. */
  readonly path: string;
}

// On Windows, some versions of Bun drop an `O_CREAT` that is given as a number. So there a string is.

/** Node's sandbox disables `fsync`, so there each write to a file that `mustFlush` waits for the disk. */
function syncFlag(fs: NodeFs, mustFlush: boolean): number {
  return mustFlush && runtime.io.disablesFsync?.() ? fs.constants.O_SYNC ?? 0 : 0;
}

/** Makes a new file. */
export function create(path: string, mode: number, mustFlush: boolean): Writable | Failure {
  const file = runtime.files.withFs((fs) => {
    const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
    const sync = syncFlag(fs, mustFlush);
    const access = WINDOWS && !sync ? "wx" : O_WRONLY | O_CREAT | O_EXCL | sync;
    return runtime.files.open(path, 0, access, mode);
  });
  return isFailure(file) ? file : { ...file, path };
}

export interface Opening {
  readonly append: boolean;
  /** Whether the file was there a moment ago. */
  readonly exists: boolean;
  readonly mode: number;
  readonly mustFlush: boolean;
}

/** Opens or makes a regular file. It may not have been truncated yet. */
export function openToWrite(path: string, how: Opening): Writable | Failure {
  const { append, exists, mode, mustFlush } = how;
  const opened = runtime.files.withFs((fs) => {
    // Windows refuses "w" for a file that is hidden.
    if (WINDOWS) return runtime.files.open(path, 0, append ? "a" : exists ? "r+" : "w", mode);
    const { O_WRONLY, O_CREAT, O_APPEND } = fs.constants;
    const access = O_WRONLY | O_CREAT | (append ? O_APPEND : 0) | syncFlag(fs, mustFlush);
    return runtime.files.open(path, fileFlags() | PLATFORM.O_NOFOLLOW, access, mode);
  });
  const file = keepIfRegular(opened);
  return isFailure(file) ? file : { ...file, path };
}

/** How a file system says that it has no such call. Some have no modes, and some cannot flush. */
const NO_SUCH_CALL = ["EINVAL", "ENOSYS", "ENOTSUP", "EOPNOTSUPP"];

/** Passes over a flush that cannot be done at all. In Node's sandbox, each write has waited for the disk. */
export function unlessUnflushable(failure: Outcome): Outcome {
  if (failure?.code === "EACCES" && runtime.io.disablesFsync?.()) return undefined;
  return failure && NO_SUCH_CALL.includes(failure.code) ? undefined : failure;
}

export function flush({ fd }: Handle): Outcome {
  return unlessUnflushable(change((fs) => fs.fsyncSync(fd)));
}

/** A network file system may report a full disk only when the file is closed. */
export function closeWritten(file: Handle): Outcome {
  return attempt(() => void file.close(), runtime.io.failureOf);
}

/** @param mustOpen Only an open finds an append-only file, but it tells the file's watchers of a write. */
export function whyNotWritable(path: string, mustOpen: boolean): Outcome {
  if (!mustOpen && runtime.io.isWritable?.(path)) return undefined;
  const file = runtime.files.withFs((fs) =>
    runtime.files.open(path, fileFlags() | PLATFORM.O_NOFOLLOW, fs.constants.O_WRONLY)
  );
  if (!isFailure(file)) return void file.close();
  if (file.code === "EPERM" && !WINDOWS) return explained("it is immutable or append-only", file);
  // Other failures, such as that of a program that is running, do not stand in a rename's way.
  return ["EACCES", "EPERM", "EROFS"].includes(file.code) ? file : undefined;
}

/** No runtime writes 2 GiB in one call. */
const MAX_WRITE = 0x40000000;

export const TOO_LARGE: Failure = { code: "EFBIG" };

/** The size past which a write would end the process. */
export const sizeLimit = (): number => runtime.io.fatalSize?.() ?? Infinity;

export function writeAll(fd: number, bytes: Uint8Array): Outcome {
  for (let start = 0; start < bytes.length;) {
    const part = bytes.subarray(start, start + MAX_WRITE);
    const count = runtime.files.withFs((fs) => fs.writeSync(fd, part, 0, part.length));
    if (isFailure(count)) return count;
    start += count;
  }
}

/** Node's sandbox disables the calls that take a descriptor. There, races are allowed. */
const needsPath = (): boolean =>
  !runtime.sandbox.allowsEverything() || !!runtime.files.whyNoDescriptors;

export function setMode({ fd, path }: Writable, mode: number): Outcome {
  return change((fs, spell) =>
    needsPath() ? fs.chmodSync(spell(path), mode) : fs.fchmodSync(fd, mode)
  );
}

/** Where a mode cannot be set, the file stays private, or has the mode that its file system forces. */
export function trySetMode(file: Writable, mode: number): Outcome {
  const failure = setMode(file, mode);
  const cannotBeSet = failure && ["EPERM", "EACCES", ...NO_SUCH_CALL].includes(failure.code);
  return cannotBeSet ? undefined : failure;
}

/** Gives a new file the setuid, setgid and sticky bits of `mode`. Deno's `open` drops them, and so may a write. */
export function addSpecialBits(file: Writable, mode = 0): Outcome {
  if (mode <= 0o777) return undefined;
  const now = fstat(file.fd);
  return isFailure(now) ? now : trySetMode(file, now.mode & 0o777 | mode & 0o7000);
}

export function setOwner({ fd, path }: Writable, uid: number, gid: number): Outcome {
  return change((fs, spell) =>
    needsPath() ? fs.chownSync(spell(path), uid, gid) : fs.fchownSync(fd, uid, gid)
  );
}

export interface NewInfo {
  readonly mode?: number;
  readonly mtimeMs?: number;
}

/** `node:fs` takes a negative number for the present. */
const timeOf = (ms: number): number | Date => ms < 0 ? new Date(ms) : ms / 1000;

/** @param follow Whether `path` is a link to the file, as one in /proc is. */
export function setInfo(path: string, { mode, mtimeMs }: NewInfo, follow: boolean): Outcome {
  const look = (): Stats | Failure =>
    follow ? runtime.files.withFs((fs) => fs.statSync(path)) : lstat(path);
  const old = look();
  if (isFailure(old)) return old;
  if (mode !== undefined && fileTypeOf(old.mode) !== "symlink") {
    const failure = change((fs, spell) => fs.chmodSync(spell(path), mode));
    if (failure) return failure;
  }
  if (mtimeMs === undefined) return undefined;

  const setTime = (ms: number): Outcome =>
    change((fs, spell) =>
      (follow ? fs.utimesSync : fs.lutimesSync)(spell(path), timeOf(old.atimeMs), timeOf(ms))
    );
  // The time goes as a fraction of seconds, which some runtimes cut to whole microseconds, so that
  // .123 becomes .122999. A copy that is older than its original would seem out of date.
  const microsecond = Math.ceil(mtimeMs * 1000) / 1000;
  for (const time of [mtimeMs, microsecond + 0.0005, microsecond + 0.0015]) {
    const now = setTime(time) ?? look();
    if (isFailure(now)) return now;
    const losesMillisecond = Math.floor(now.mtimeMs) === Math.floor(mtimeMs) - 1;
    const losesFraction = now.mtimeMs < mtimeMs && now.mtimeMs > mtimeMs - 0.002;
    if (!losesMillisecond && !losesFraction) break;
  }
}

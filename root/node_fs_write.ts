/**
 * Writes through `node:fs`, to an open file or by a path that the caller has made sure is inside
 * the root.
 */

import type { Handle } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import type { WritableFile } from "../backends/root_io.ts";
import type { NodeFs, ToFsPath } from "../backends/runtime.ts";
import {
  attempt,
  explained,
  type Failure,
  fileTypeOf,
  isFailure,
  PLATFORM,
  WINDOWS,
} from "../internal/core/mod.ts";
import { fileFlags, fstat, keepIfRegular, lstat, type Stats } from "./node_fs.ts";

/** The result of a change: `undefined` for success. */
export type ChangeResult = Failure | undefined;

export function change(call: (fs: NodeFs, toFsPath: ToFsPath) => void): ChangeResult {
  return runtime.files.withFs((fs, toFsPath) => void call(fs, toFsPath));
}

const syncFlag = (mustFlush: boolean): number => mustFlush ? rootIo.flagsForFlush() : 0;

/** Makes a new file. */
export function create(path: string, mode: number, mustFlush: boolean): WritableFile | Failure {
  const file = runtime.files.withFs((fs) => {
    const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
    const sync = syncFlag(mustFlush);
    // On Windows, some versions of Bun drop an `O_CREAT` that is given as a number.
    const access = WINDOWS && !sync ? "wx" : O_WRONLY | O_CREAT | O_EXCL | sync;
    return runtime.files.open(path, { access, mode });
  });
  return isFailure(file) ? file : { ...file, path };
}

export interface OpenToWriteOptions {
  readonly append: boolean;
  /** Whether the file was there a moment ago. */
  readonly exists: boolean;
  readonly mode: number;
  readonly mustFlush: boolean;
}

/** Opens or makes a regular file. It may not have been truncated yet. */
export function openToWrite(path: string, how: OpenToWriteOptions): WritableFile | Failure {
  const { append, exists, mode, mustFlush } = how;
  const opened = runtime.files.withFs((fs) => {
    if (WINDOWS) {
      // Windows refuses "w" for a file that is hidden.
      const toOverwrite = exists ? "r+" : "w";
      return runtime.files.open(path, { access: append ? "a" : toOverwrite, mode });
    }
    const { O_WRONLY, O_CREAT, O_APPEND } = fs.constants;
    const access = O_WRONLY | O_CREAT | (append ? O_APPEND : 0) | syncFlag(mustFlush);
    return runtime.files.open(path, { flags: fileFlags() | PLATFORM.O_NOFOLLOW, access, mode });
  });
  const file = keepIfRegular(opened);
  return isFailure(file) ? file : { ...file, path };
}

/** How a file system says that it has no such call. Some have no modes, and some cannot flush. */
const NO_SUCH_CALL = ["EINVAL", "ENOSYS", "ENOTSUP", "EOPNOTSUPP"];

/** Passes over a flush that the file system cannot do at all. */
export function unlessUnflushable(failure: ChangeResult): ChangeResult {
  return failure && NO_SUCH_CALL.includes(failure.code) ? undefined : failure;
}

export function flush({ fd }: Handle): ChangeResult {
  return unlessUnflushable(rootIo.flush(fd));
}

/** A network file system may report a full disk only when the file is closed. */
export function closeWritten(file: Handle): ChangeResult {
  return attempt(() => void file.close(), runtime.files.failureOf);
}

/**
 * Why the OS would not let a file be written, if it would not.
 *
 * @param mustOpen Whether to open the file in any case. Only that detects an append-only file, but
 * it tells the file's watchers of a write.
 */
export function whyNotWritable(path: string, mustOpen: boolean): ChangeResult {
  if (!mustOpen && rootIo.isKnownWritable(path)) return undefined;
  const file = runtime.files.withFs((fs) =>
    runtime.files.open(path, {
      flags: fileFlags() | PLATFORM.O_NOFOLLOW,
      access: fs.constants.O_WRONLY,
    })
  );
  if (!isFailure(file)) return void file.close();
  if (file.code === "EPERM" && !WINDOWS) return explained("it is immutable or append-only", file);
  // Other failures, such as `ETXTBSY` for a program that is running, do not prevent a rename over
  // the file.
  return ["EACCES", "EPERM", "EROFS"].includes(file.code) ? file : undefined;
}

/** No runtime writes 2 GiB in one call. */
const MAX_WRITE = 0x40000000;

export function writeAll(fd: number, bytes: Uint8Array): ChangeResult {
  for (let start = 0; start < bytes.length;) {
    const part = bytes.subarray(start, start + MAX_WRITE);
    const count = runtime.files.withFs((fs) => fs.writeSync(fd, part, 0, part.length));
    if (isFailure(count)) return count;
    start += count;
  }
}

/**
 * Whether `chmod` and `chown` must go by path, as a sandbox disables the calls that take a
 * descriptor. A sandboxed root has `allowRaces`, so a path will do.
 */
const needsPath = (): boolean =>
  !runtime.sandbox.allowsEverything() || !!runtime.backend.host.whyNoDescriptors;

export function setMode({ fd, path }: WritableFile, mode: number): ChangeResult {
  return change((fs, toFsPath) =>
    needsPath() ? fs.chmodSync(toFsPath(path), mode) : fs.fchmodSync(fd, mode)
  );
}

/** Where a mode cannot be set, the file stays private, or has the mode that its file system forces. */
export function trySetMode(file: WritableFile, mode: number): ChangeResult {
  const failure = setMode(file, mode);
  const cannotBeSet = failure && ["EPERM", "EACCES", ...NO_SUCH_CALL].includes(failure.code);
  return cannotBeSet ? undefined : failure;
}

/** Gives a new file the setuid, setgid and sticky bits of `mode`. Deno's `open` drops them, and so may a write. */
export function addSpecialBits(file: WritableFile, mode = 0): ChangeResult {
  if (mode <= 0o777) return undefined;
  const now = fstat(file.fd);
  return isFailure(now) ? now : trySetMode(file, now.mode & 0o777 | mode & 0o7000);
}

export function setOwner({ fd, path }: WritableFile, uid: number, gid: number): ChangeResult {
  return change((fs, toFsPath) =>
    needsPath() ? fs.chownSync(toFsPath(path), uid, gid) : fs.fchownSync(fd, uid, gid)
  );
}

export interface NewInfo {
  readonly mode?: number;
  readonly mtimeMs?: number;
}

/**
 * `utimes` of `node:fs` reads a negative number as the current time, so a time before 1970 is
 * passed as a `Date`.
 */
const timeOf = (ms: number): number | Date => ms < 0 ? new Date(ms) : ms / 1000;

/** @param follow Whether `path` is a link to the file, as one in /proc is. */
export function setInfo(path: string, { mode, mtimeMs }: NewInfo, follow: boolean): ChangeResult {
  const look = (): Stats | Failure =>
    follow ? runtime.files.withFs((fs) => fs.statSync(path)) : lstat(path);
  const old = look();
  if (isFailure(old)) return old;
  if (mode !== undefined && fileTypeOf(old.mode) !== "symlink") {
    const failure = change((fs, toFsPath) => fs.chmodSync(toFsPath(path), mode));
    if (failure) return failure;
  }
  if (mtimeMs === undefined) return undefined;

  const setTime = (ms: number): ChangeResult =>
    change((fs, toFsPath) =>
      (follow ? fs.utimesSync : fs.lutimesSync)(toFsPath(path), timeOf(old.atimeMs), timeOf(ms))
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

/** Copies an executable beside another, and then gives it the other's name. */

import { runtime } from "../backends/detect.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import type { WritableFile } from "../backends/root_io.ts";
import type { OpenFile } from "../backends/runtime.ts";
import { attempt, explained, type Failure, isFailure, WINDOWS } from "../internal/core/mod.ts";
import { parentOf } from "../internal/path/mod.ts";
import { fstat, lstat, type Stats } from "../root/node_fs.ts";
import {
  change,
  type ChangeResult,
  closeWritten,
  create,
  flush,
  setOwner,
  trySetMode,
  writeAll,
} from "../root/node_fs_write.ts";
import { retriedWhileInUse } from "../root/temporary.ts";
import { sparePathFor, tryRemove } from "./leftovers.ts";

const CHUNK = 1 << 20;
const SETUID = 0o4000;
const SETGID = 0o2000;

function copyContent(from: OpenFile, size: number, to: WritableFile): ChangeResult {
  const buffer = new Uint8Array(CHUNK);
  for (let position = 0; position < size;) {
    const count = attempt(() => from.read(buffer, position), runtime.files.failureOf);
    if (isFailure(count)) return count;
    if (count === 0) return { code: "EIO", reason: "it became shorter while it was copied" };
    const failure = writeAll(to.fd, buffer.subarray(0, count));
    if (failure) return failure;
    position += count;
  }
}

/** The owner comes first, as `chown` clears the setuid bit. That bit is never given to another owner. */
function copyOwnerAndMode(old: Stats, file: WritableFile): ChangeResult {
  if (WINDOWS) return undefined;
  const keepsOwner = setOwner(file, old.uid, old.gid) === undefined;
  const own = fstat(file.fd);
  if (isFailure(own)) return own;
  const keepsGroup = keepsOwner || setOwner(file, own.uid, old.gid) === undefined;
  let mode = old.mode & 0o7777;
  if (own.uid !== old.uid) mode &= ~SETUID;
  if (!keepsGroup) mode &= ~SETGID;
  return trySetMode(file, mode) ?? whyNotExecutable(file, mode);
}

/** Where a mode cannot be set, the file system may still force one that will do. */
function whyNotExecutable(file: WritableFile, wanted: number): ChangeResult {
  const now = fstat(file.fd);
  if (isFailure(now)) return now;
  const isKept = (now.mode & wanted & 0o111) === (wanted & 0o111);
  return isKept ? undefined : { code: "EPERM", reason: "the copy cannot be made executable" };
}

function rename(from: string, to: string): ChangeResult {
  return change((fs, toFsPath) => fs.renameSync(toFsPath(from), toFsPath(to)));
}

/** Windows will not replace a file that is running, but lets it be renamed. */
function swapOnWindows(draft: string, exe: string): ChangeResult {
  const aside = sparePathFor(exe, "old");
  const notMoved = retriedWhileInUse(() => rename(exe, aside));
  if (notMoved) return notMoved;
  const failure = retriedWhileInUse(() => rename(draft, exe));
  if (!failure) return void tryRemove(aside);
  const notRestored = retriedWhileInUse(() => rename(aside, exe));
  return notRestored ? explained(`the old executable is left at ${aside}`, failure) : failure;
}

function whyNotMade(exe: string, failure: Failure): Failure {
  if (failure.reason || !["EACCES", "EPERM", "EROFS"].includes(failure.code)) return failure;
  const remedy = "update it as a user who may, or with the package manager that installed it";
  return { ...failure, reason: `the folder ${parentOf(exe)} may not be written; ${remedy}` };
}

/** Puts a copy of `source` at `exe`. After a failure, `exe` is as it was and no copy is left. */
export function install(source: OpenFile, size: number, exe: string): ChangeResult {
  const old = lstat(exe);
  if (isFailure(old)) return old;
  const draft = sparePathFor(exe, "new");
  const file = rootIo.checkSize(size) ?? create(draft, 0o700, true);
  if (isFailure(file)) return whyNotMade(exe, file);

  let failure = copyContent(source, size, file) ?? copyOwnerAndMode(old, file) ?? flush(file);
  // A file that is open for writing cannot be started, so it is closed before it gets the name.
  const unclosed = closeWritten(file);
  failure ??= unclosed ?? (WINDOWS ? swapOnWindows(draft, exe) : rename(draft, exe));
  if (failure) tryRemove(draft);
  return failure;
}

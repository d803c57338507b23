/** Replaces a file in one step: the new one is made under another name, and renamed over it. */

import type { WritableFile } from "../backends/root_io.ts";
import { runtime } from "../backends/detect.ts";
import { disposable } from "../backends/handle.ts";
import { failedWith, type Failure, fileTypeOf, isFailure, WINDOWS } from "../internal/core/mod.ts";
import { type Directory, isLinkOrFailure, type Link } from "./directory.ts";
import { fstat, type Stats, whyNotRegular } from "./node_fs.ts";
import {
  addSpecialBits,
  type ChangeResult,
  closeWritten,
  setOwner,
  trySetMode,
} from "./node_fs_write.ts";
import { atFreeName, renameOver } from "./temporary.ts";

/** The caller writes the file, flushes it, and commits. Whatever happens, it then calls `abort`. */
export interface Replacement {
  readonly file: WritableFile;
  /** Gives a `Link`, and changes nothing, if one has taken the name. */
  commit(): ChangeResult | Link;
  /** Removes the new file, and leaves it open: for a process that exits while a write is under way. */
  discard(): void;
  /** Closes and removes the new file, unless it has been committed. */
  abort(): void;
}

/** Gives a new file the old one's group, mode and owner, as far as that is allowed. */
function inherit(file: WritableFile, own: Stats, old: Stats, given?: number): ChangeResult {
  const refusal = own.gid === old.gid ? undefined : setOwner(file, own.uid, old.gid);
  const keepsGroup = refusal === undefined;
  // A different group gets no more than everyone had. As after any write, setuid and setgid are gone.
  const groupBits = keepsGroup ? 0o070 : (old.mode & 0o007) << 3;
  const mode = given ?? old.mode & (0o707 | groupBits);
  if (own.uid === old.uid) return trySetMode(file, mode);

  // The mode is set first, as only the owner may set it. The setuid bit is set last: before the
  // `chown` it would grant this user's rights, and `chown` clears it.
  const failure = trySetMode(file, mode & 0o777);
  if (failure) return failure;
  setOwner(file, old.uid, keepsGroup ? old.gid : own.gid);
  return mode > 0o777 ? trySetMode(file, mode) : undefined;
}

/**
 * A rename ignores the old file's permissions, so they are checked here. For this user's own file
 * the mode tells, and for any other the OS is asked.
 */
function whyProtected(directory: Directory, name: string, old: Stats, own: Stats): ChangeResult {
  const isOwnAndWritable = !WINDOWS && own.uid === old.uid && (old.mode & 0o200) !== 0;
  return isOwnAndWritable ? undefined : directory.whyNotWritable(name, false);
}

/**
 * Explains a failure to replace a file: either it may not be changed at all, or it can be changed
 * only in place.
 */
function whyNotReplaced(directory: Directory, name: string, failure: Failure): Failure {
  if (!["EBUSY", "EACCES", "EPERM", "EROFS"].includes(failure.code)) return failure;
  const protection = directory.whyNotWritable(name, true);
  if (protection) return protection;
  const why = failure.reason ?? "it is a mount, or its directory does not let it be replaced";
  return { ...failure, reason: `${why}; writeFile can overwrite it with { inPlace: true }` };
}

/**
 * Removes the temporary file. In a sticky directory, one that now has another owner must be taken
 * back with `chown` first.
 */
function removeOwn(directory: Directory, name: string, own: Stats): void {
  if (!failedWith(directory.unlink(name), "EPERM")) return;
  const file = directory.open(name);
  if (isLinkOrFailure(file)) return;
  const now = fstat(file.fd);
  if (!isFailure(now) && now.ino === own.ino) {
    runtime.files.withFs((fs) => fs.fchownSync(file.fd, own.uid, own.gid));
  }
  file.close();
  directory.unlink(name);
}

/** The regular file that is to be replaced, or `undefined` if the name is free. */
function fileAt(directory: Directory, name: string): Stats | Link | Failure | undefined {
  const seen = directory.lstat(name);
  if (isFailure(seen)) return seen.code === "ENOENT" ? undefined : seen;
  if (fileTypeOf(seen.mode) === "symlink") return directory.linkAt(name);
  return whyNotRegular(seen) ?? seen;
}

/** Starts to replace the regular file at `name`, or to make one there. */
export function startReplacement(
  directory: Directory,
  name: string,
  mode?: number,
): Replacement | Link | Failure {
  const atStart = fileAt(directory, name);
  if (isLinkOrFailure(atStart)) return atStart;

  // A replacement stays private until it has the old file's group.
  const firstMode = atStart ? 0o600 : mode ?? 0o666;
  const [temporary, file] = atFreeName((name) => directory.create(name, firstMode, true));
  if (isFailure(file)) return atStart ? whyNotReplaced(directory, name, file) : file;
  const own = fstat(file.fd);
  if (isFailure(own)) {
    closeWritten(file);
    directory.unlink(temporary);
    return own;
  }
  const handle = disposable(file);
  let hasTemporary = true;

  const discard = (): void => {
    if (hasTemporary) removeOwn(directory, temporary, own);
    hasTemporary = false;
  };

  const abort = (): void => {
    closeWritten(handle);
    discard();
  };

  const commit = (): ChangeResult | Link => {
    // A stream takes time, so whatever has the name now must pass the checks of the start.
    const atEnd = fileAt(directory, name);
    if (isLinkOrFailure(atEnd)) return atEnd;
    const protection = atEnd && whyProtected(directory, name, atEnd, own);
    if (protection) return protection;

    // If the old file has gone meanwhile, the new one still gets its mode and owner.
    const old = atEnd ?? atStart;
    const unfinished = old ? inherit(file, own, old, mode) : addSpecialBits(file, mode);
    if (unfinished) return unfinished;
    const unclosed = closeWritten(handle);
    if (unclosed) return unclosed;

    const failure = renameOver(directory, temporary, name);
    if (failure) return atEnd ? whyNotReplaced(directory, name, failure) : failure;
    hasTemporary = false;
  };

  const protection = atStart && whyProtected(directory, name, atStart, own);
  if (protection) abort();
  return protection ?? { file, commit, discard, abort };
}

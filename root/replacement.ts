/** Replaces a file in one step: the new one is made under another name, and renamed over it. */

import { host } from "../backends/detect.ts";
import { io } from "../backends/detect_io.ts";
import { disposable } from "../backends/handle.ts";
import { failedWith, type Failure, fileTypeOf, isFailure, WINDOWS } from "../core/mod.ts";
import { type Directory, isLinkOrFailure, type Link } from "./directory.ts";
import { fstat, type Stats, whyNotRegular } from "./node_fs.ts";
import { closeWritten, type Outcome, setMode, setOwner, type Writable } from "./node_fs_write.ts";
import { atFreeName, renameOver } from "./temporary.ts";

/** The caller writes the file, flushes it, and commits. Whatever happens, it then calls `abort`. */
export interface Replacement {
  readonly file: Writable;
  commit(): Outcome;
  /** Closes and removes the new file, unless it has been committed. */
  abort(): void;
}

/** How a file system says that it has no such call. Some have no modes, and some cannot flush. */
const NO_SUCH_CALL = ["EINVAL", "ENOSYS", "ENOTSUP", "EOPNOTSUPP"];

/** Passes over a flush that cannot be done at all. In Node's sandbox, each write has waited for the disk. */
export function unlessUnflushable(failure: Outcome): Outcome {
  if (failure?.code === "EACCES" && io().disablesFsync?.()) return undefined;
  return failure && NO_SUCH_CALL.includes(failure.code) ? undefined : failure;
}

/** Where a mode cannot be set, the file stays private, or has the mode that its file system forces. */
function trySetMode(file: Writable, mode: number): Outcome {
  const failure = setMode(file, mode);
  return failure && ["EPERM", "EACCES", ...NO_SUCH_CALL].includes(failure.code)
    ? undefined
    : failure;
}

/** Gives a new file the old one's group, mode and owner, as far as that is allowed. */
function inherit(file: Writable, own: Stats, old: Stats, given?: number): Outcome {
  const refusal = own.gid === old.gid ? undefined : setOwner(file, own.uid, old.gid);
  const keepsGroup = refusal === undefined;
  // A different group gets no more than everyone had. As after any write, setuid and setgid are gone.
  const groupBits = keepsGroup ? 0o070 : (old.mode & 0o007) << 3;
  const mode = given ?? old.mode & (0o707 | groupBits);
  if (own.uid === old.uid) return trySetMode(file, mode);

  // The mode comes first, as it may not be ours to set once the file is another's.
  // Setuid comes last: until then it would be to our own user, and a change of owner clears it.
  const failure = trySetMode(file, mode & 0o777);
  if (failure) return failure;
  setOwner(file, old.uid, keepsGroup ? old.gid : own.gid);
  return mode > 0o777 ? trySetMode(file, mode) : undefined;
}

/** A rename asks nothing of the old file. Its owner's rights are in its mode, and the OS is asked for anyone else's. */
function whyProtected(directory: Directory, name: string, old: Stats, own?: Stats): Outcome {
  const isOwnAndWritable = !WINDOWS && own?.uid === old.uid && (old.mode & 0o200) !== 0;
  return isOwnAndWritable ? undefined : directory.whyNotWritable(name);
}

/** For a file that may be written, but not replaced: it is a mount, or its directory is closed. */
function adviseInPlace(failure: Failure): Failure {
  if (!["EBUSY", "EACCES", "EPERM", "EROFS"].includes(failure.code)) return failure;
  const why = failure.reason ?? "it is a mount, or its directory does not let it be replaced";
  return { ...failure, reason: `${why}; writeFile can overwrite it with { inPlace: true }` };
}

/** In a sticky directory, a file that has been given away may not be removed until it is taken back. */
function discard(directory: Directory, name: string, own: Stats): void {
  if (!failedWith(directory.unlink(name), "EPERM")) return;
  const file = directory.open(name);
  if (isLinkOrFailure(file)) return;
  const now = fstat(file.fd);
  if (!isFailure(now) && now.ino === own.ino) {
    host.files.withFs((fs) => fs.fchownSync(file.fd, own.uid, own.gid));
  }
  file.close();
  directory.unlink(name);
}

/** Starts to replace the regular file at `name`, or to make one there. */
export function startReplacement(
  directory: Directory,
  name: string,
  mode?: number,
): Replacement | Link | Failure {
  const seen = directory.lstat(name);
  if (!isFailure(seen) && fileTypeOf(seen.mode) === "symlink") return directory.linkAt(name);
  const refusal = failedWith(seen, "ENOENT") ? undefined : whyNotRegular(seen);
  if (refusal) return refusal;
  const old = isFailure(seen) ? undefined : seen;

  // It stays private until it has the old file's group.
  const [temporary, file] = atFreeName((name) =>
    directory.create(name, old ? 0o600 : mode ?? 0o666, true)
  );
  if (isFailure(file)) {
    return old ? whyProtected(directory, name, old) ?? adviseInPlace(file) : file;
  }
  const own = fstat(file.fd);
  if (isFailure(own)) {
    closeWritten(file);
    directory.unlink(temporary);
    return own;
  }
  const handle = disposable(file);
  let isOver = false;

  const abort = (): void => {
    closeWritten(handle);
    if (!isOver) discard(directory, temporary, own);
    isOver = true;
  };

  const commit = (): Outcome => {
    // A stream takes time, in which the file may have been made, or made private.
    const now = directory.lstat(name);
    const model = isFailure(now) || whyNotRegular(now) ? old : now;
    let unready = model ? inherit(file, own, model, mode) : undefined;
    unready ??= closeWritten(handle);
    if (unready) return unready;
    const failure = renameOver(directory, temporary, name);
    isOver = !failure;
    return failure && model ? adviseInPlace(failure) : failure;
  };

  const protection = old && whyProtected(directory, name, old, own);
  if (protection) abort();
  return protection ?? { file, commit, abort };
}

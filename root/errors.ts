/** The errors of a root, which meets codes that reading a link never does. */

import { type Failure, type FsErrorKind, isFailure, type Operation, toError } from "../core/mod.ts";

export const OPEN_ROOT: Operation = ["open root", "open"];
export const OPEN_FILE: Operation = ["open file", "open"];
export const READ_FILE: Operation = ["read file", "read"];
export const READ_DIR: Operation = ["list directory", "scandir"];
export const STAT: Operation = ["describe", "stat"];

const MEANINGS: Readonly<Record<string, [kind: FsErrorKind, reason: string]>> = {
  EXDEV: ["AccessDenied", "the two paths are on different file systems"],
  EISDIR: ["BadPathName", "it is a directory"],
  EEXIST: ["BadPathName", "the name is taken"],
  ENOTEMPTY: ["BadPathName", "the directory is not empty"],
  EROFS: ["AccessDenied", "the file system is read-only"],
  ENOSPC: ["SystemResources", "no space left on the device"],
  EDQUOT: ["SystemResources", "the disk quota is used up"],
  EBUSY: ["Unexpected", "it is in use, or something is mounted there"],
  EFBIG: ["SystemResources", "the file would pass the size limit"],
  EAGAIN: [
    "Unexpected",
    "another process holds a lease on the file, and has been told to give it up; try again",
  ],
};

/** Returns a result, or throws the error for failing on `path` inside a root. */
export function orThrowInside<T>(result: T | Failure, operation: Operation, path: string): T {
  if (!isFailure(result)) return result;
  const [kind, reason] = MEANINGS[result.code] ?? [];
  throw toError(operation, path, { ...result, reason: result.reason ?? reason }, kind);
}

/** The errors of a root, which meets codes that reading a link never does. */

import {
  type Failure,
  type FsErrorKind,
  isFailure,
  type Operation,
  toError,
  unsupported,
} from "../core/mod.ts";

export const OPEN_ROOT: Operation = ["open root", "open"];
export const OPEN_FILE: Operation = ["open file", "open"];
export const READ_FILE: Operation = ["read file", "read"];
export const READ_DIR: Operation = ["list directory", "scandir"];
export const STAT: Operation = ["describe", "stat"];
export const READ_LINK: Operation = ["read link", "readlink"];
export const WRITE_FILE: Operation = ["write file", "write"];

export const IS_DIRECTORY: Failure = { code: "EISDIR" };
export const IS_SPECIAL: Failure = { code: "EINVAL", reason: "it is not a regular file" };

export function escape(reason: string): Failure {
  return { code: "EXDEV", reason };
}

export const LEADS_OUT: Failure = /* @__PURE__ */ escape("the path leads out of the root");

/** The failure for a call that could race here. `needs` says where it could not. */
export function mayRace(needs: string): Failure {
  return unsupported(
    `${needs}; otherwise pass { allowRaces: true }, which still refuses the links that are in the tree, but not one that another process swaps in during the call`,
  );
}

export const MAY_RACE: Failure = /* @__PURE__ */ mayRace(
  "ruling out a race needs Linux or macOS, and Bun, Deno 2.7.12 with --allow-ffi, or Node with /proc or FFI",
);

const MEANINGS: Readonly<Record<string, [kind: FsErrorKind, reason: string]>> = {
  EXDEV: ["AccessDenied", "the two paths are on different file systems"],
  EISDIR: ["BadPathName", "it is a directory"],
  EEXIST: ["BadPathName", "the name is taken"],
  ENOTEMPTY: ["BadPathName", "the directory is not empty"],
  EROFS: ["AccessDenied", "the file system is read-only"],
  ENOSPC: ["SystemResources", "no space left on the device"],
  EDQUOT: ["SystemResources", "the disk quota is used up"],
  EBUSY: ["Unexpected", "it is in use, or something is mounted there"],
  EMLINK: ["Unexpected", "it has as many links as it can have"],
  ETXTBSY: ["Unexpected", "it is a program that is running"],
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

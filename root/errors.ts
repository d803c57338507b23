/** The operations of a root, and its own failures. */

import { rootIo } from "../backends/detect_root_io.ts";
import {
  type Failure,
  type FsErrorKind,
  isFailure,
  LINUX,
  type Operation,
  toError,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";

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

/** The failure for a call that could race here. `remedy` says what would rule that out. */
function mayRace(remedy: string): Failure {
  return unsupported(
    `${remedy}; otherwise pass { allowRaces: true }, which still refuses the links that are in the tree, but not one that another process swaps in during the call`,
  );
}

export function readMayRace(): Failure {
  if (WINDOWS) return mayRace("a race cannot be ruled out on Windows");
  const remedy = rootIo.remedyForRace("read");
  return mayRace(
    remedy ? `to rule out a race, ${remedy}` : "a race cannot be ruled out on this system",
  );
}

export function writeMayRace(): Failure {
  if (!LINUX) return mayRace("writing is free of races only on Linux");
  return mayRace(`to rule out a race, ${rootIo.remedyForRace("write")}`);
}

/** A failure inside a root, which may know better than its code what is wrong, and where. */
export interface RootFailure extends Failure {
  readonly kind?: FsErrorKind;
  /** The path at fault, where that is not the first one that the caller gave. */
  readonly path?: string;
}

/** Returns a result, or throws the error for failing on `path` inside a root. */
export function orThrowInside<T>(result: T | Failure, operation: Operation, path: string): T {
  if (!isFailure(result)) return result;
  const { kind, path: atFault = path, cause, ...failure } = result as RootFailure;
  // The runtime's own error would name the descriptor that stood for a directory, and mislead.
  const isThroughProc = String(Object(cause).message).includes("/proc/self/fd/");
  throw toError(operation, atFault, isThroughProc ? failure : { ...failure, cause }, kind);
}

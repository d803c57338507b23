/** The operations of a root, and its own failures. */

import { type Failure, isFailure, type Operation, toError, unsupported } from "../core/mod.ts";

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

/** Returns a result, or throws the error for failing on `path` inside a root. */
export function orThrowInside<T>(result: T | Failure, operation: Operation, path: string): T {
  if (!isFailure(result)) return result;
  throw toError(operation, path, result);
}

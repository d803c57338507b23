/** Deno's file calls as values: no exceptions, and no path quietly altered. */

import { attempt, attemptAsync, type Failure, failureOf, unsupported } from "../core/failure.ts";
import type { Eventually } from "../core/task.ts";
import type { DenoFileInfo } from "./deno_api.ts";
import { spelled } from "./path_syntax.ts";
import { needsFlag } from "./permissions.ts";
import { deno, WINDOWS } from "./runtime.ts";

const NOT_UNICODE: Failure = /* @__PURE__ */ unsupported(
  WINDOWS
    ? "Deno cannot handle a name that is not valid Unicode; Node can"
    : "Deno handles a name that is not UTF-8 only through FFI; run again with --allow-ffi",
);

export function denoFailure(thrown: unknown): Failure {
  const { name, message } = thrown as Error;
  if (name === "NotCapable") {
    return needsFlag(/--allow-\w+(?= flag$)/.exec(message)?.[0] ?? "--allow-read", thrown);
  }
  if (name === "InvalidData") return { ...NOT_UNICODE, cause: thrown };
  return failureOf(thrown);
}

/** Calls a Deno function on a path, in which it would replace a lone surrogate. */
export function denoCall<T>(call: (path: string) => T, path: string): T | Failure {
  return path.isWellFormed() ? attempt(() => call(path), denoFailure) : NOT_UNICODE;
}

function denoCallAsync<T>(
  call: (path: string) => Promise<T>,
  path: string,
): Eventually<T | Failure> {
  return path.isWellFormed() ? attemptAsync(() => call(path), denoFailure) : NOT_UNICODE;
}

export interface DenoCalls {
  readLink(path: string): Eventually<string | Failure>;
  realPath(path: string): Eventually<string | Failure>;
  lstat(path: string): Eventually<DenoFileInfo | Failure>;
  stat(path: string): Eventually<DenoFileInfo | Failure>;
}

export const blockingCalls: DenoCalls = {
  readLink: (path) => denoCall((name) => spelled(deno!.readLinkSync(name)), path),
  realPath: (path) => denoCall((name) => spelled(deno!.realPathSync(name)), path),
  lstat: (path) => denoCall(deno!.lstatSync, path),
  stat: (path) => denoCall(deno!.statSync, path),
};

export const asyncCalls: DenoCalls = {
  readLink: (path) => denoCallAsync((name) => deno!.readLink(name).then(spelled), path),
  realPath: (path) => denoCallAsync((name) => deno!.realPath(name).then(spelled), path),
  lstat: (path) => denoCallAsync(deno!.lstat, path),
  stat: (path) => denoCallAsync(deno!.stat, path),
};

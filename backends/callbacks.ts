/** Waits for the calls of `node:fs` that take a callback, which run off the main thread. */

import { attemptAsync, type Failure } from "../internal/core/mod.ts";
import type { Files, NodeFs } from "./runtime.ts";

export function waitFor<T>(
  files: Files,
  start: (fs: NodeFs, done: (error: unknown, result?: T) => void) => void,
): Promise<T | Failure> {
  const once = () =>
    new Promise<T | Failure>((resolve, reject) => {
      const done = (error: unknown, result?: T): void =>
        error ? reject(error) : resolve(result as T);
      const failure = files.withFs((fs) => void start(fs, done));
      if (failure) resolve(failure);
    });
  return attemptAsync(once, files.failureOf);
}

/** The look-ups of the `node` backend, on the runtime's thread pool. */

import { attemptAsync, type Failure, NO_SHORTCUT, NOT_LINK, WINDOWS } from "../../core/mod.ts";
import { textOf, withoutWindowsPrefix, withStrictSlash } from "../../path/mod.ts";
import type { Lookups, Stat } from "../backend.ts";
import { startupBackend } from "../detect.ts";
import { AS_BYTES, hasShortcut, nodeFailure, nodeFs, nodePath, statOf } from "./backend.ts";
import { nodeSandbox } from "./sandbox.ts";

/** Only the callback API names the native `realpath`. */
function nativeRealPath(path: string): Promise<string> {
  return new Promise((resolve, reject) =>
    nodeFs().realpath.native(
      nodePath(path),
      AS_BYTES,
      (error, real) => error ? reject(error) : resolve(textOf(withoutWindowsPrefix(real))),
    )
  );
}

export function statAsync(path: string): Promise<Stat | Failure> {
  return attemptAsync(
    () => nodeFs().promises.stat(nodePath(path), { bigint: true }).then(statOf),
    nodeFailure,
  );
}

export const nodeLookups: Lookups = {
  readLink: (_dir, path) =>
    attemptAsync(async () => {
      const { lstat, readlink } = nodeFs().promises;
      if (WINDOWS && !(await lstat(nodePath(path))).isSymbolicLink()) return NOT_LINK;
      return withoutWindowsPrefix(await readlink(nodePath(withStrictSlash(path)), AS_BYTES));
    }, nodeFailure),
  stat: statAsync,
  // The kernel knows the working directory without waiting for a disk.
  dirPath: (dir) => startupBackend.dirPath(dir),
  realPath: (path) =>
    hasShortcut(path) ? attemptAsync(() => nativeRealPath(path), nodeFailure) : NO_SHORTCUT,
  refusal: (path) => nodeSandbox.refusal(path),
};

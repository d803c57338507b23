/** The look-ups of the `node` backend, on the runtime's thread pool. */

import { attemptAsync, NOT_LINK } from "../core/failure.ts";
import type { Lookups } from "./backend.ts";
import { nodeFs } from "./builtins.ts";
import { nodeBackend } from "./node.ts";
import {
  AS_BYTES,
  hasShortcut,
  NO_SHORTCUT,
  nodeFailure,
  nodePath,
  shortcutResult,
  statOf,
} from "./node_calls.ts";
import { spelled, withStrictSlash } from "./path_syntax.ts";
import { refusal } from "./permissions.ts";
import { WINDOWS } from "./runtime.ts";

/** Only the callback API names the native `realpath`. */
function nativeRealPath(path: string): Promise<Uint8Array> {
  return new Promise((resolve, reject) =>
    nodeFs().realpath.native(
      nodePath(path),
      AS_BYTES,
      (error, real) => error ? reject(error) : resolve(real),
    )
  );
}

export const nodeLookups: Lookups = {
  readLink: (_dir, path) =>
    attemptAsync(async () => {
      const { lstat, readlink } = nodeFs().promises;
      if (WINDOWS && !(await lstat(nodePath(path))).isSymbolicLink()) return NOT_LINK;
      return spelled(await readlink(nodePath(withStrictSlash(path)), AS_BYTES));
    }, nodeFailure),
  stat: (path) =>
    attemptAsync(
      () => nodeFs().promises.stat(nodePath(path), { bigint: true }).then(statOf),
      nodeFailure,
    ),
  // The kernel knows the working directory without waiting for a disk.
  dirPath: (dir) => nodeBackend.dirPath(dir),
  realPath: (path) =>
    hasShortcut(path)
      ? attemptAsync(() => nativeRealPath(path).then(shortcutResult), nodeFailure)
      : NO_SHORTCUT,
  refusal,
};

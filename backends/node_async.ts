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
  spelled,
  statOf,
} from "./node_calls.ts";
import { withStrictSlash } from "./path_syntax.ts";
import { refusal } from "./permissions.ts";
import { WINDOWS } from "./runtime.ts";

/** Bun's `fs.promises.realpath` is not the native one, and has no `.native`. */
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

/** The look-ups of the `node` backend, on the runtime's thread pool. */

import { attemptAsync, type Failure, NOT_LINK, WINDOWS } from "../../internal/core/mod.ts";
import { withoutWindowsPrefix, withStrictSlash } from "../../internal/path/mod.ts";
import type { Lookups } from "../backend.ts";
import type { DetectedBackends } from "../runtime.ts";
import { AS_BYTES, hasShortcut, statOf } from "./backend.ts";
import { nodeFailure, nodeFs, nodePath } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

/**
 * Only the callback API names the native `realpath`. Electron throws where no one
 * can catch it if that is asked for bytes, so a name that needs them is left to the walk.
 */
async function nativeRealPath(path: string): Promise<string | Failure | undefined> {
  const real = await new Promise<string>((resolve, reject) =>
    nodeFs().realpath.native(nodePath(path), (error, real) => error ? reject(error) : resolve(real))
  );
  return real.includes("\ufffd") ? undefined : withoutWindowsPrefix(real);
}

export function nodeLookups({ builtInFirst }: DetectedBackends): Lookups {
  return {
    host: builtInFirst.host,
    readLink: (_dir, path) =>
      attemptAsync(async () => {
        const { lstat, readlink } = nodeFs().promises;
        if (WINDOWS && !(await lstat(nodePath(path))).isSymbolicLink()) return NOT_LINK;
        return withoutWindowsPrefix(await readlink(nodePath(withStrictSlash(path)), AS_BYTES));
      }, nodeFailure),
    stat: (path) =>
      attemptAsync(
        () => nodeFs().promises.stat(nodePath(path), { bigint: true }).then(statOf),
        nodeFailure,
      ),
    // The kernel knows the working directory without waiting for a disk.
    dirPath: (dir) => builtInFirst.dirPath(dir),
    realPath: (path) =>
      hasShortcut(path) ? attemptAsync(() => nativeRealPath(path), nodeFailure) : undefined,
    refusal: (path) => nodeSandbox.refusal(path),
  };
}

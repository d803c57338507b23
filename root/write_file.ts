/** Writes a file's content: whole, as a replacement, or into the file itself. */

import { failedWith, type Failure, isFailure } from "../core/mod.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";
import { IS_DIRECTORY } from "./errors.ts";
import { whyNotRegular } from "./node_fs.ts";
import {
  change,
  closeWritten,
  type Outcome,
  setMode,
  sizeLimit,
  TOO_LARGE,
  writeAll,
} from "./node_fs_write.ts";
import { startReplacement, unlessUnflushable } from "./replacement.ts";
import { inRoot, type Scope } from "./scope.ts";

/** Walks to where a file is or would be. `use` gives a `Link` if it finds one there. */
export function atFile<T>(
  scope: Scope,
  path: string,
  use: (directory: Directory, name: string) => T | Link | Failure,
): T | Failure {
  return inRoot(
    scope,
    "write",
    path,
    (directory, name) => name ? use(directory, name) : IS_DIRECTORY,
  );
}

export function writeFile(scope: Scope, path: string, bytes: Uint8Array, mode?: number): Outcome {
  return atFile(scope, path, (directory, name) => {
    const replacement = startReplacement(directory, name, mode);
    if (isLinkOrFailure(replacement)) return replacement;
    const { fd } = replacement.file;
    let failure = bytes.length > sizeLimit() ? TOO_LARGE : writeAll(fd, bytes);
    failure ??= unlessUnflushable(change((fs) => fs.fsyncSync(fd)));
    failure ??= replacement.commit();
    replacement.abort();
    return failure;
  });
}

/** Writes into the file itself: at its end, or in place of what it holds. */
export function writeInPlace(
  scope: Scope,
  path: string,
  bytes: Uint8Array,
  { append, mode }: { append: boolean; mode?: number },
): Outcome {
  return atFile(scope, path, (directory, name) => {
    const old = directory.stat(name, true);
    if (old instanceof Link) return old;
    const exists = !failedWith(old, "ENOENT");
    const refusal = exists ? whyNotRegular(old) : undefined;
    if (refusal) return refusal;
    const start = append && !isFailure(old) ? old.size : 0;
    if (start + bytes.length > sizeLimit()) return TOO_LARGE;

    const file = directory.openToWrite(name, append, mode ?? 0o666);
    if (isLinkOrFailure(file)) return file;
    // The mode comes first, so that nothing is lost or shown if it cannot be set.
    let failure = exists && mode !== undefined ? setMode(file, mode) : undefined;
    if (!append) failure ??= change((fs) => fs.ftruncateSync(file.fd, 0));
    failure ??= writeAll(file.fd, bytes);
    const unclosed = closeWritten(file);
    return failure ?? unclosed;
  });
}

/** Writes a file's content: whole, as a replacement, or into the file itself. */

import { rootIo } from "../backends/detect_root_io.ts";
import type { WritableFile } from "../backends/root_io.ts";
import { failedWith, type Failure, isFailure } from "../internal/core/mod.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";
import { IS_DIRECTORY } from "./errors.ts";
import { whyNotRegular } from "./node_fs.ts";
import {
  addSpecialBits,
  change,
  type ChangeResult,
  closeWritten,
  flush,
  setMode,
  writeAll,
} from "./node_fs_write.ts";
import { startReplacement } from "./replacement.ts";
import { inRoot, type RootState } from "./state.ts";

/** Walks to where a file is or would be. `use` gives a `Link` if it finds one there. */
export function atFile<T>(
  state: RootState,
  path: string,
  use: (directory: Directory, name: string) => T | Link | Failure,
): T | Failure {
  return inRoot(
    state,
    "write",
    path,
    (directory, name) => name ? use(directory, name) : IS_DIRECTORY,
  );
}

export function writeFile(
  state: RootState,
  path: string,
  bytes: Uint8Array,
  mode?: number,
): ChangeResult {
  return atFile(state, path, (directory, name) => {
    const replacement = startReplacement(directory, name, mode);
    if (isLinkOrFailure(replacement)) return replacement;
    const { file } = replacement;
    const unwritten = rootIo.checkSize(bytes.length) ?? writeAll(file.fd, bytes);
    const outcome = unwritten ?? flush(file) ?? replacement.commit();
    replacement.abort();
    return outcome;
  });
}

/**
 * Sets the mode of a file that exists. A logger passes its `mode` with every line, meaning it for a
 * new file, so an append only ever takes permissions away.
 */
function changeMode(file: WritableFile, old: number, given: number, append: boolean): ChangeResult {
  const mode = append ? old & given : given;
  return append && mode === (old & 0o7777) ? undefined : setMode(file, mode);
}

/** Writes into the file itself: at its end, or in place of what it holds. */
export function writeInPlace(
  state: RootState,
  path: string,
  bytes: Uint8Array,
  { append, mode, mustFlush }: { append: boolean; mode?: number; mustFlush: boolean },
): ChangeResult {
  return atFile(state, path, (directory, name) => {
    const old = directory.stat(name, true);
    if (old instanceof Link) return old;
    const exists = !failedWith(old, "ENOENT");
    const refusal = exists ? whyNotRegular(old) : undefined;
    if (refusal) return refusal;
    const start = append && !isFailure(old) ? old.size : 0;
    const tooLarge = rootIo.checkSize(start + bytes.length);
    if (tooLarge) return tooLarge;

    const file = directory.openToWrite(name, { append, exists, mode: mode ?? 0o666, mustFlush });
    if (isLinkOrFailure(file)) return file;
    // The mode comes first, so that nothing is lost or shown if it cannot be set.
    let failure: ChangeResult;
    if (!isFailure(old) && mode !== undefined) failure = changeMode(file, old.mode, mode, append);
    if (!append) failure ??= change((fs) => fs.ftruncateSync(file.fd, 0));
    failure ??= writeAll(file.fd, bytes);
    if (!exists) failure ??= addSpecialBits(file, mode);
    if (mustFlush) failure ??= flush(file);
    const unclosed = closeWritten(file);
    return failure ?? unclosed;
  });
}

/**
 * Writes a file's replacement off the main thread. It holds its directory open, so it can finish
 * after the root is closed.
 */

import { rootIo } from "../backends/detect_root_io.ts";
import type { Sink } from "../backends/root_io.ts";
import { BAD_DESCRIPTOR, type Failure, isFailure } from "../internal/core/mod.ts";
import { resolve } from "../realpath/resolve.ts";
import { ByPath } from "./by_path.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";
import { escape } from "./errors.ts";
import { type ChangeResult, unlessUnflushable } from "./node_fs_write.ts";
import { type Replacement, startReplacement } from "./replacement.ts";
import { holdForWriting } from "./state.ts";

/**
 * The bytes in one write. Handing a write to another thread costs about as much as writing 64 KB,
 * so this is several times that.
 */
const BATCH = 0x40000;

const LINK_IN_THE_WAY = /* @__PURE__ */ escape(
  "a link has been put in the way since the stream began",
);

/** The uploads that are open. If the process exits, their temporary files go. */
const unfinished = /* @__PURE__ */ new Set<Replacement>();
let stopWatchingExit: (() => void) | undefined;

function remember(replacement: Replacement): void {
  unfinished.add(replacement);
  stopWatchingExit ??= rootIo.atExit(() => unfinished.forEach((each) => each.discard()));
}

function forget(replacement: Replacement): void {
  unfinished.delete(replacement);
  if (unfinished.size > 0) return;
  stopWatchingExit?.();
  stopWatchingExit = undefined;
}

async function writeAll(sink: Sink, bytes: Uint8Array): Promise<ChangeResult> {
  for (let start = 0; start < bytes.length;) {
    const count = await sink.write(bytes.subarray(start));
    if (isFailure(count)) return count;
    start += count;
  }
}

/**
 * Returns a check that no directory above has been swapped with a link while the stream ran. Only a
 * directory that is known by its path needs one.
 */
function watchAncestors(directory: Directory): () => ChangeResult {
  const path = directory instanceof ByPath && directory.locate();
  if (typeof path !== "string") return () => undefined;
  const realPath = (): string | Failure => resolve(directory.rootInfo.anchor.backend, path, "none");
  const original = realPath();
  return () => {
    const now = realPath();
    if (isFailure(now)) return now;
    return now === original ? undefined : LINK_IN_THE_WAY;
  };
}

/**
 * Gathers chunks into one buffer while a second is being written. Call `close` whatever happens.
 */
export class Upload {
  private readonly directory: Directory;
  private readonly replacement: Replacement;
  private readonly sink: Sink;
  private readonly whyElsewhere: () => ChangeResult;
  /** Both start empty and grow to a batch, so that an idle stream holds little. */
  private filling: Uint8Array = new Uint8Array();
  private other: Uint8Array = new Uint8Array();
  private filled = 0;
  /** The write or the flush that is under way. */
  private busy: Promise<ChangeResult> | undefined;
  private isOpen = true;

  constructor(directory: Directory, replacement: Replacement) {
    this.directory = directory;
    this.replacement = replacement;
    this.sink = rootIo.sinkFor(replacement.file);
    this.whyElsewhere = watchAncestors(directory);
    remember(replacement);
  }

  /** Copies the bytes, so their owner may reuse them. It waits while both buffers are full. */
  async write(bytes: Uint8Array): Promise<ChangeResult> {
    for (let start = 0; start < bytes.length;) {
      const part = bytes.subarray(start, start + BATCH - this.filled);
      this.gather(part);
      start += part.length;
      const failure = this.filled === BATCH ? await this.send() : undefined;
      if (failure) return failure;
    }
  }

  private gather(part: Uint8Array): void {
    const needed = this.filled + part.length;
    if (needed > this.filling.length) {
      const larger = rootIo.unclearedBytes(Math.min(2 * needed, BATCH));
      larger.set(this.filling.subarray(0, this.filled));
      this.filling = larger;
    }
    this.filling.set(part, this.filled);
    this.filled = needed;
  }

  /** Starts `work` once the last has ended, unless that failed or the upload has been closed. */
  private async next(work: () => Promise<ChangeResult>): Promise<ChangeResult> {
    const failure = await this.busy;
    if (failure) return failure;
    if (!this.isOpen) return BAD_DESCRIPTOR;
    this.busy = work();
  }

  private send(): Promise<ChangeResult> {
    return this.next(() => {
      const batch = this.filling.subarray(0, this.filled);
      [this.filling, this.other] = [this.other, this.filling];
      this.filled = 0;
      return writeAll(this.sink, batch);
    });
  }

  /** Waits until all that has been written is on the disk. */
  async flush(): Promise<ChangeResult> {
    const sync = (): Promise<ChangeResult> => this.sink.flush().then(unlessUnflushable);
    return await this.send() ?? await this.next(sync) ?? await this.busy;
  }

  commit(): ChangeResult {
    const outcome = this.whyElsewhere() ?? this.replacement.commit();
    return outcome instanceof Link ? LINK_IN_THE_WAY : outcome;
  }

  /** Releases everything, and removes the new file unless it has been committed. */
  async close(): Promise<void> {
    this.isOpen = false;
    // If the descriptor were closed now, a write that is under way could reach another file that
    // gets its number.
    await this.busy;
    this.sink.close();
    this.replacement.abort();
    forget(this.replacement);
    this.directory.rootInfo.anchor.close!();
  }
}

export function startUpload(
  walked: Directory,
  name: string,
  mode?: number,
): Upload | Link | Failure {
  const directory = holdForWriting(walked);
  if (isFailure(directory)) return directory;
  const replacement = startReplacement(directory, name, mode);
  if (!isLinkOrFailure(replacement)) return new Upload(directory, replacement);
  directory.rootInfo.anchor.close!();
  return replacement;
}

/** A replacement that is written off the main thread, in a directory that it holds on to. */

import { runtime } from "../backends/detect.ts";
import type { Sink } from "../backends/runtime.ts";
import { BAD_DESCRIPTOR, type Failure, isFailure } from "../core/mod.ts";
import { resolve } from "../realpath/resolve.ts";
import { ByPath } from "./by_path.ts";
import { type Directory, isLinkOrFailure, Link } from "./directory.ts";
import { escape } from "./errors.ts";
import { waitFor } from "./node_fs.ts";
import { type Outcome, unlessUnflushable, type Writable } from "./node_fs_write.ts";
import { type Replacement, startReplacement } from "./replacement.ts";
import { keep } from "./scope.ts";

/** A trip to another thread costs about as much as writing 64 KB, so a batch is larger. */
const BATCH = 0x40000;

const LINK_IN_THE_WAY = /* @__PURE__ */ escape(
  "a link has been put in the way since the stream began",
);

/** The uploads that are open. If the process exits, their temporary files go. */
const unfinished = /* @__PURE__ */ new Set<Replacement>();
let stopWatchingExit: (() => void) | undefined;

function remember(replacement: Replacement): void {
  unfinished.add(replacement);
  stopWatchingExit ??= runtime.io.atExit(() => unfinished.forEach((each) => each.discard()));
}

function forget(replacement: Replacement): void {
  unfinished.delete(replacement);
  if (unfinished.size > 0) return;
  stopWatchingExit?.();
  stopWatchingExit = undefined;
}

function sinkFor({ fd, path }: Writable): Sink {
  // A file that may only be read cannot be opened again.
  const own = runtime.io.openSink?.(path);
  if (own && !isFailure(own)) return own;
  return {
    write: (bytes) =>
      waitFor<number>((fs, done) => fs.write(fd, bytes, 0, bytes.length, null, done)),
    close() {},
  };
}

async function writeAll(sink: Sink, bytes: Uint8Array): Promise<Outcome> {
  for (let start = 0; start < bytes.length;) {
    const count = await sink.write(bytes.subarray(start));
    if (isFailure(count)) return count;
    start += count;
  }
}

/** A directory that is known by its path may have been swapped with a link while the stream ran. */
function watchWay(directory: Directory): () => Outcome {
  const path = directory instanceof ByPath && directory.locate();
  if (typeof path !== "string") return () => undefined;
  const realPath = (): string | Failure => resolve(directory.top.anchor.backend, path, "none");
  const original = realPath();
  return () => {
    const now = realPath();
    if (isFailure(now)) return now;
    return now === original ? undefined : LINK_IN_THE_WAY;
  };
}

/** It gathers chunks into one buffer while the other is written. Call `close` whatever happens. */
export class Upload {
  private readonly directory: Directory;
  private readonly replacement: Replacement;
  private readonly sink: Sink;
  private readonly whyElsewhere: () => Outcome;
  /** Both start empty and grow to a batch, so that an idle stream holds little. */
  private filling: Uint8Array = new Uint8Array();
  private other: Uint8Array = new Uint8Array();
  private filled = 0;
  /** The write or the flush that is under way. */
  private busy: Promise<Outcome> | undefined;
  private isOpen = true;

  constructor(directory: Directory, replacement: Replacement) {
    this.directory = directory;
    this.replacement = replacement;
    this.sink = sinkFor(replacement.file);
    this.whyElsewhere = watchWay(directory);
    remember(replacement);
  }

  /** Copies the bytes, so their owner may reuse them. It waits while both buffers are full. */
  async write(bytes: Uint8Array): Promise<Outcome> {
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
      const larger = runtime.io.unclearedBytes(Math.min(2 * needed, BATCH));
      larger.set(this.filling.subarray(0, this.filled));
      this.filling = larger;
    }
    this.filling.set(part, this.filled);
    this.filled = needed;
  }

  /** Starts `work` once the last has ended, unless that failed or the upload has been closed. */
  private async next(work: () => Promise<Outcome>): Promise<Outcome> {
    const failure = await this.busy;
    if (failure) return failure;
    if (!this.isOpen) return BAD_DESCRIPTOR;
    this.busy = work();
  }

  private send(): Promise<Outcome> {
    return this.next(() => {
      const batch = this.filling.subarray(0, this.filled);
      [this.filling, this.other] = [this.other, this.filling];
      this.filled = 0;
      return writeAll(this.sink, batch);
    });
  }

  /** Waits until all that has been written is on the disk. */
  async flush(): Promise<Outcome> {
    const { fd } = this.replacement.file;
    const sync = (): Promise<Outcome> =>
      waitFor<undefined>((fs, done) => fs.fsync(fd, done)).then(unlessUnflushable);
    return await this.send() ?? await this.next(sync) ?? await this.busy;
  }

  commit(): Outcome {
    const outcome = this.whyElsewhere() ?? this.replacement.commit();
    return outcome instanceof Link ? LINK_IN_THE_WAY : outcome;
  }

  /** Releases everything, and removes the new file unless it has been committed. */
  async close(): Promise<void> {
    this.isOpen = false;
    // A write that is under way would find another file at its descriptor.
    await this.busy;
    this.sink.close();
    this.replacement.abort();
    forget(this.replacement);
    this.directory.top.anchor.close!();
  }
}

export function startUpload(
  walked: Directory,
  name: string,
  mode?: number,
): Upload | Link | Failure {
  const directory = keep(walked);
  if (isFailure(directory)) return directory;
  const replacement = startReplacement(directory, name, mode);
  if (!isLinkOrFailure(replacement)) return new Upload(directory, replacement);
  directory.top.anchor.close!();
  return replacement;
}

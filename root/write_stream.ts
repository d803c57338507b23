/** Writes a stream to a file, whole or not at all, off the main thread. */

import { io } from "../backends/detect_io.ts";
import type { Sink } from "../backends/io.ts";
import { type Failure, isFailure } from "../core/mod.ts";
import { checkPathText, type PathLike } from "../path/mod.ts";
import { resolve } from "../realpath/resolve.ts";
import { batchesFor } from "./batches.ts";
import { ByPath } from "./by_path.ts";
import { type Directory, isLinkOrFailure, type Link } from "./directory.ts";
import { escape, orThrowInside, WRITE_FILE } from "./errors.ts";
import { waitFor } from "./node_fs.ts";
import { type Outcome, sizeLimit, TOO_LARGE, type Writable } from "./node_fs_write.ts";
import { startReplacement, unlessUnflushable } from "./replacement.ts";
import { keep, runChange, type Scope } from "./scope.ts";
import { atFile } from "./write_file.ts";
import { bytesOf } from "./write_options.ts";

/** A replacement in a directory of its own, which outlives the walk and the root. */
interface Upload {
  write(bytes: Uint8Array): Promise<Outcome>;
  commit(): Promise<Outcome>;
  /** Releases everything, and removes the new file unless it has been committed. It may be called again. */
  close(): Promise<void>;
}

function sinkFor({ fd, path }: Writable): Sink {
  // A file that may only be read cannot be opened again.
  const own = io().openSink?.(path);
  if (own && !isFailure(own)) return own;
  return {
    write: (bytes) =>
      waitFor<number>((fs, done) => fs.write(fd, bytes, 0, bytes.length, null, done)),
    close() {},
  };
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
    return now === original
      ? undefined
      : escape("a link has been put in the way since the stream began");
  };
}

function startUpload(walked: Directory, name: string, mode?: number): Upload | Link | Failure {
  const directory = keep(walked);
  if (isFailure(directory)) return directory;
  const { anchor } = directory.top;
  const replacement = startReplacement(directory, name, mode);
  if (isLinkOrFailure(replacement)) {
    anchor.close!();
    return replacement;
  }
  const { file } = replacement;
  const batches = batchesFor(sinkFor(file));
  const whyElsewhere = watchWay(directory);
  let isOpen = true;

  return {
    write: batches.add,
    async commit() {
      const unwritten = await batches.drain();
      if (unwritten) return unwritten;
      const flushed = await waitFor<void>((fs, done) => fs.fsync(file.fd, done));
      return unlessUnflushable(isFailure(flushed) ? flushed : undefined) ?? whyElsewhere() ??
        replacement.commit();
    },
    async close() {
      if (!isOpen) return;
      isOpen = false;
      await batches.close();
      replacement.abort();
      anchor.close!();
    },
  };
}

export async function writeStream(
  scope: Scope,
  path: PathLike,
  source: AsyncIterable<unknown>,
  { mode, maxBytes }: { mode?: number; maxBytes: number },
): Promise<number> {
  const text = checkPathText(path, WRITE_FILE);
  const limit = sizeLimit();
  const upload = runChange(
    scope,
    WRITE_FILE,
    text,
    () => atFile(scope, text, (directory, name) => startUpload(directory, name, mode)),
  );
  let size = 0;
  try {
    for await (const chunk of source) {
      const bytes = bytesOf("chunk", chunk);
      size += bytes.length;
      let failure = size > limit ? TOO_LARGE : undefined;
      if (size > maxBytes) {
        failure = { code: "EFBIG", reason: "the stream is longer than maxBytes" };
      }
      failure ??= await upload.write(bytes);
      // Leaving the loop waits for the source to be cancelled, which can take any time.
      if (failure) await upload.close();
      orThrowInside(failure, WRITE_FILE, text);
    }
    orThrowInside(await upload.commit(), WRITE_FILE, text);
    return size;
  } finally {
    await upload.close();
  }
}

/** Writes a stream to a file, whole or not at all, off the main thread. */

import type { Failure } from "../internal/core/mod.ts";
import { checkPathText, type PathLike } from "../internal/path/mod.ts";
import { orThrowInside, WRITE_FILE } from "./errors.ts";
import type { ChangeResult } from "./node_fs_write.ts";
import { type RootState, runChange } from "./state.ts";
import { alreadyRead, readerOf, type SourceReader, type StreamSource } from "./stream_source.ts";
import { startUpload, type Upload } from "./upload.ts";
import { bytesOf } from "./write_arguments.ts";
import { atFile } from "./write_file.ts";

const PAST_MAX_BYTES: Failure = { code: "EFBIG", reason: "the stream is longer than maxBytes" };

/** Text may be cut between the two halves of a character, so a first half waits for the next chunk. */
function splitHalf(text: string): [whole: string, half: string] {
  return /[\ud800-\udbff]/.test(text.slice(-1)) ? [text.slice(0, -1), text.slice(-1)] : [text, ""];
}

/** Moves all of a source into an upload and onto the disk, and gives its size. */
async function pump(
  reader: SourceReader,
  upload: Upload,
  maxBytes: number,
): Promise<number | Failure> {
  let size = 0;
  function write(chunk: unknown): ChangeResult | Promise<ChangeResult> {
    const bytes = bytesOf("chunk", chunk);
    size += bytes.length;
    return size > maxBytes ? PAST_MAX_BYTES : upload.write(bytes);
  }

  let half = "";
  for (let step = await reader.next(); !step.done; step = await reader.next()) {
    let chunk = step.value;
    if (typeof chunk === "string") {
      [chunk, half] = splitHalf(half + chunk);
    } else if (half) {
      const failure = await write(half);
      if (failure) return failure;
      half = "";
    }
    const failure = await write(chunk);
    if (failure) return failure;
  }
  if (size === 0 && reader.wasUsed) throw alreadyRead();
  return await write(half) ?? await upload.flush() ?? size;
}

/** Rejects as soon as the signal is aborted, without waiting for `work`. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort, { once: true });
    if (signal.aborted) abort();
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export async function writeStream(
  state: RootState,
  path: PathLike,
  source: StreamSource,
  { mode, maxBytes, signal }: { mode?: number; maxBytes: number; signal?: AbortSignal },
): Promise<number> {
  const text = checkPathText(path, WRITE_FILE);
  const upload = runChange(
    state,
    WRITE_FILE,
    text,
    () => atFile(state, text, (directory, name) => startUpload(directory, name, mode)),
  );
  let reader: SourceReader | undefined;
  try {
    reader = readerOf(source);
    const pumped = await unlessAborted(pump(reader, upload, maxBytes), signal);
    const size = orThrowInside(pumped, WRITE_FILE, text);
    signal?.throwIfAborted();
    orThrowInside(upload.commit(), WRITE_FILE, text);
    return size;
  } finally {
    await upload.close();
    reader?.release();
  }
}

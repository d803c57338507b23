/** Reads a regular file that is open: whole, or as a stream. */

import type { Handle } from "../backends/backend.ts";
import { waitFor } from "../backends/callbacks.ts";
import { runtime } from "../backends/detect.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import { disposable } from "../backends/handle.ts";
import { attempt, type Failure, isFailure } from "../internal/core/mod.ts";
import { orThrowInside, READ_FILE, STAT } from "./errors.ts";
import { fstat, infoOf, type ReadableFile } from "./node_fs.ts";
import { checkOptionsOf, countOption } from "./options.ts";
import type { RootFile } from "./root.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** No runtime reads 2 GiB in one call. */
const MAX_READ = 0x40000000;
/** The size of the chunks of Bun's own streams. */
const CHUNK = 0x80000;
/** The size of a read that will probably find only the end of the file. */
const PAST_THE_END = 4096;

function allocate(size: number): Bytes | Failure {
  const bytes = attempt(() => new Uint8Array(size));
  return isFailure(bytes)
    ? { code: "EFBIG", reason: "the file is larger than the runtime can hold" }
    : bytes;
}

/** Joins chunks into memory of the exact size. */
function joined(chunks: Bytes[], length: number): Bytes | Failure {
  if (chunks[0]!.length === length && chunks[0]!.buffer.byteLength === length) return chunks[0]!;
  const whole = allocate(length);
  if (isFailure(whole)) return whole;
  let start = 0;
  for (const chunk of chunks) {
    whole.set(chunk, start);
    start += chunk.length;
  }
  return whole;
}

/** Reads a file to its end, into memory of its own. */
export function readAll({ fd, info, load }: ReadableFile, maxBytes: number): Bytes | Failure {
  const tooBig = { code: "EFBIG", reason: "the file is larger than maxBytes" };
  if (info.size > maxBytes) return tooBig;
  if (load) {
    const content = load();
    return isFailure(content) ? content : new Uint8Array(content);
  }
  // The size is only a guess: a file may grow, and those in /proc claim to be empty.
  const chunks: Bytes[] = [];
  for (let length = 0;;) {
    const isFirst = length === 0 && info.size > 0;
    const chunk = allocate(isFirst ? info.size : Math.max(PAST_THE_END, length - info.size));
    if (isFailure(chunk)) return chunk;
    const filled = fill(fd, chunk);
    if (isFailure(filled)) return filled;
    chunks.push(chunk.subarray(0, filled));
    length += filled;
    if (length > maxBytes) return tooBig;
    if (filled < chunk.length) return joined(chunks, length);
  }
}

/** Reads until `buffer` is full or the file ends, and returns how much that was. */
function fill(fd: number, buffer: Uint8Array): number | Failure {
  let filled = 0;
  while (filled < buffer.length) {
    const part = buffer.subarray(filled, filled + MAX_READ);
    const count = runtime.files.withFs((fs) => fs.readSync(fd, part, 0, part.length, null));
    if (isFailure(count)) return count;
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** Reads at most `length` bytes, off the main thread. */
async function readAt(fd: number, position: number, length: number): Promise<Bytes | Failure> {
  // Clearing the memory first would take a third of the time, so only what is left over is cleared.
  const buffer = rootIo.unclearedBytes(length);
  const count = await waitFor<number>(
    runtime.files,
    (fs, done) => fs.read(fd, buffer, 0, length, position, done),
  );
  return isFailure(count) ? count : buffer.fill(0, count).subarray(0, count);
}

interface UnderlyingPuller {
  pull(controller: { enqueue(chunk: Bytes): void; close(): void }): Promise<void>;
  cancel(): Promise<void>;
}

let dropped: FinalizationRegistry<Handle> | undefined;

/** Closes the file of a stream that is dropped. A stream holds its puller while anything can still read. */
function closeWhenCollected(puller: UnderlyingPuller, file: Handle): void {
  dropped ??= new FinalizationRegistry((handle) => attempt(handle.close));
  dropped.register(puller, file);
}

/** Streams a range of a file, and closes it. */
function streamOf(
  source: ReadableFile,
  path: string,
  position: number,
  end: number,
): ReadableStream<Bytes> {
  const file = disposable(source);
  let content: Uint8Array | Failure | undefined;
  let reading: Promise<Bytes | Failure> | undefined;
  let isCancelled = false;

  function next(): Bytes | Failure | Promise<Bytes | Failure> {
    if (position >= end) return new Uint8Array();
    const left = Math.max(source.info.size - position, PAST_THE_END);
    const length = Math.min(CHUNK, end - position, left);
    if (!source.load) return reading = readAt(file.fd, position, length);
    content ??= source.load();
    return isFailure(content)
      ? content
      : new Uint8Array(content.subarray(position, position + length));
  }

  const puller: UnderlyingPuller = {
    async pull(controller) {
      const chunk = await next();
      if (isCancelled) return;
      position += isFailure(chunk) ? 0 : chunk.length;
      const isOver = isFailure(chunk) || chunk.length === 0 || position >= end;
      if (isOver) file.close();
      const bytes = orThrowInside(chunk, READ_FILE, path);
      if (bytes.length > 0) controller.enqueue(bytes);
      if (isOver) controller.close();
    },
    async cancel() {
      isCancelled = true;
      // If the descriptor were closed now, a read that is under way could reach another file that
      // gets its number.
      await reading;
      file.close();
    },
  };
  closeWhenCollected(puller, file);
  return new ReadableStream(puller, { highWaterMark: 0 });
}

const CLOSED: Failure = { code: "EBADF", reason: "the file is closed, or has been streamed" };

export function rootFile(opened: ReadableFile, path: string): RootFile {
  let source: ReadableFile | undefined = opened;
  function take(): ReadableFile | undefined {
    const taken = source;
    source = undefined;
    file.fd = -1;
    return taken;
  }
  const close = (): void => take()?.close();
  const file: RootFile = {
    fd: opened.fd,
    stat(options?: object) {
      checkOptionsOf("stat", options);
      const { fd, info, load } = orThrowInside(source ?? CLOSED, STAT, path);
      return load ? { ...info } : orThrowInside(infoOf(fstat(fd)), STAT, path);
    },
    stream(given) {
      const range = checkOptionsOf("stream", given);
      const start = countOption("start", range.start, 0);
      const end = countOption("end", range.end, Infinity);
      return streamOf(orThrowInside(take() ?? CLOSED, READ_FILE, path), path, start, end);
    },
    close,
    [Symbol.dispose]: close,
  };
  return file;
}

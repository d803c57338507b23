/** Reads the source of a `writeStream`: a web stream, a stream of Node's, or any async iterable. */

import { rootIo } from "../backends/detect_root_io.ts";
import { wrongType } from "../internal/path/mod.ts";

export type StreamSource = ReadableStream<unknown> | AsyncIterable<unknown>;

/** What a stream of Node's has. */
interface NodeStream {
  readonly readableEnded?: boolean;
  on?(event: "error", listener: () => void): void;
  destroy?(): void;
}

export interface SourceReader {
  /** Whether something had been read from the source before. */
  readonly wasUsed: boolean;
  next(): Promise<{ done?: boolean; value?: unknown }>;
  /**
   * Cancels the source, unless it has ended, and does not wait for that. The body of a request
   * that has been cloned does not finish cancelling until its twin does.
   */
  release(): void;
}

const ignore = (): void => {};

export const alreadyRead = (): TypeError =>
  new TypeError("The source has already been read to its end: pass a new stream");

/** A stream of Node's ends the process if it fails while no one listens, as after a refused path. */
export function muteErrorsOf(source: unknown): void {
  (Object(source) as NodeStream).on?.("error", ignore);
}

export function checkSource(source: unknown): void {
  if (!(Symbol.asyncIterator in Object(source))) {
    throw wrongType("source", "a ReadableStream or an async iterable", source);
  }
  if ((source as NodeStream).readableEnded) throw alreadyRead();
}

function webReader(stream: ReadableStream<unknown>): SourceReader {
  const wasUsed = rootIo.hasBeenRead(stream);
  const reader = stream.getReader();
  return {
    wasUsed,
    next: () => reader.read(),
    release() {
      reader.cancel().catch(ignore);
      reader.releaseLock();
    },
  };
}

function iteratingReader(source: AsyncIterable<unknown>): SourceReader {
  const iterator = source[Symbol.asyncIterator]();
  let state: "ready" | "waiting" | "over" = "ready";
  return {
    wasUsed: false,
    async next() {
      if (state === "over") return { done: true };
      state = "waiting";
      try {
        const step = await iterator.next();
        if (state === "waiting") state = step.done ? "over" : "ready";
        return step;
      } catch (error) {
        state = "over";
        throw error;
      }
    },
    release() {
      if (state === "over") return;
      // An iterator that is waiting for a chunk does not act on `return` until the chunk comes, so
      // a Node stream is destroyed as well.
      if (state === "waiting") (source as NodeStream).destroy?.();
      state = "over";
      new Promise((resolve) => resolve(iterator.return?.())).catch(ignore);
    },
  };
}

export function readerOf(source: StreamSource): SourceReader {
  return "getReader" in source ? webReader(source) : iteratingReader(source);
}

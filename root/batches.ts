/** Gathers a stream's chunks into batches, and writes one while the next fills. */

import { io } from "../backends/detect_io.ts";
import type { Sink } from "../backends/io.ts";
import { isFailure } from "../core/mod.ts";
import type { Outcome } from "./node_fs_write.ts";

/** A trip to another thread costs about as much as writing 64 KB, so a batch is larger. */
const BATCH = 0x40000;

export interface Batches {
  /** Copies the bytes, so their owner may reuse them. It waits while both batches are full. */
  add(bytes: Uint8Array): Promise<Outcome>;
  /** Writes all that has been added. */
  drain(): Promise<Outcome>;
  /** Closes the sink, once no write is under way that would find another file at its descriptor. */
  close(): Promise<void>;
}

async function writeAll(sink: Sink, bytes: Uint8Array): Promise<Outcome> {
  for (let start = 0; start < bytes.length;) {
    const count = await sink.write(bytes.subarray(start));
    if (isFailure(count)) return count;
    start += count;
  }
}

export function batchesFor(sink: Sink): Batches {
  let [filling, other] = [io().unclearedBytes(BATCH), io().unclearedBytes(BATCH)];
  let filled = 0;
  let writing: Promise<Outcome> | undefined;

  async function send(): Promise<Outcome> {
    const failure = await writing;
    if (failure) return failure;
    writing = writeAll(sink, filling.subarray(0, filled));
    [filling, other, filled] = [other, filling, 0];
  }

  return {
    async add(bytes) {
      for (let start = 0; start < bytes.length;) {
        const part = bytes.subarray(start, start + BATCH - filled);
        filling.set(part, filled);
        filled += part.length;
        start += part.length;
        const failure = filled === BATCH ? await send() : undefined;
        if (failure) return failure;
      }
    },
    drain: async () => await send() ?? await writing,
    async close() {
      await writing;
      sink.close();
    },
  };
}

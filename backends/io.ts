/**
 * Where the runtimes differ in reading and changing files. Only a root needs it, so it is
 * chosen apart from the `Host`, and other bundles do without it.
 */

import type { Failure } from "../core/mod.ts";

export interface Io {
  /** Reads an error from `node:fs`. */
  failureOf(thrown: unknown): Failure;
  /** Memory of its own to read into, which may still hold what the process had there before. */
  unclearedBytes(size: number): Uint8Array<ArrayBuffer>;
  /** Whether `node:fs` takes only the descriptors that it opened itself. */
  readonly tracksDescriptors?: boolean;
  /** What would let a root read free of races on a POSIX system, if anything would. */
  toReadSafely(): string | undefined;
  /** What would let a root write free of races on Linux. */
  toWriteSafely(): string;
  /** Has `cleanUp` run if the process ends in a way that can be seen. Returns what undoes that. */
  atExit(cleanUp: () => void): () => void;
  /** Restates a failure whose reason was written for reading. */
  explain?(failure: Failure): Failure;
  /** Why a link may not be made at `path`, where the runtime itself would not check. */
  linkRefusal?(path: string): Failure | undefined;
  /** Whether `fsync` is refused. */
  disablesFsync?(): boolean;
  /** Whether the OS says, without an open, that a file may be written. */
  isWritable?(path: string): boolean;
  /** Opens a file again to write it off the main thread, where `node:fs` would not. */
  openSink?(path: string): Sink | Failure;
  /** The size past which writing a file would end the process, where it does not just fail. */
  fatalSize?(): number | undefined;
}

export interface Sink {
  /** Writes some of the bytes, and says how many. */
  write(bytes: Uint8Array): Promise<number | Failure>;
  close(): void;
}

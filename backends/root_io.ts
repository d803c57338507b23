/** What a root needs of a runtime, beyond `Runtime`. Each runtime's `root_io.ts` has one. */

import type { Failure } from "../internal/core/mod.ts";
import type { Handle, SystemBackend } from "./backend.ts";
import type { Libc } from "./libc/calls.ts";

/** A regular file that is open for writing. */
export interface WritableFile extends Handle {
  /** A path to it, for the calls that cannot take its descriptor. */
  readonly path: string;
}

/** Writes an open file off the main thread. */
export interface Sink {
  /** Writes some of the bytes, and says how many. */
  write(bytes: Uint8Array): Promise<number | Failure>;
  flush(): Promise<Failure | undefined>;
  /** Releases what the sink itself holds. The file stays open. */
  close(): void;
}

/** The root that a file was opened in. */
export interface OpenedIn {
  readonly backend: SystemBackend;
  locate(): string | Failure;
}

export interface RootIo {
  /** Takes over a descriptor from libc, and gives one for the same file that `node:fs` accepts. */
  adopt(fd: number, libc: Libc, root: OpenedIn): Handle | Failure;
  /** Memory to read into, which may still hold what the process had there before. */
  unclearedBytes(size: number): Uint8Array<ArrayBuffer>;
  /** Whether anything has been read from a web stream. Asking does not change the stream. */
  hasBeenRead(stream: ReadableStream<unknown>): boolean;
  /** What a user could change so that a root reads, or writes, free of races on Linux. */
  remedyForRace(use: "read" | "write"): string | undefined;
  /** Has `cleanUp` run if the process ends in a way that can be seen. Returns what undoes that. */
  atExit(cleanUp: () => void): () => void;
  /** Restates a failure of a change, as its reason may have been written for reading. */
  explainChange(failure: Failure): Failure;
  symlink(target: string, path: string, type?: "file" | "dir"): Failure | undefined;
  /** Whether the OS says, without an open, that a file may be written. */
  isKnownWritable(path: string): boolean;
  /** Refuses a file size that it would end the process to write. */
  checkSize(size: number): Failure | undefined;
  /** The flags to open a file with, if it is to be flushed. */
  flagsForFlush(): number;
  flush(fd: number): Failure | undefined;
  sinkFor(file: WritableFile): Sink;
}

/**
 * This process, and the evidence by which its executable and its entry script are found.
 * It is chosen apart from the `Host`, so that a bundle which only reads links does without it.
 */

import type { Failure } from "../core/mod.ts";
import type { Details } from "./backend.ts";

export interface Self {
  pid(): number;
  /** When the process started, in the units of `Date.now()`, if this thread is told. */
  startTime(): number | undefined;
  /** The runtime's own idea of its executable, unchecked. */
  execPath(): string | Failure;
  /** Whether {@linkcode execPath} asks the kernel anew on each call. */
  readonly execPathIsLive?: boolean;
  /** The running executable's path on Linux, if the runtime can prove it with nothing to load. */
  provenExePath?(): string | undefined;
  /** The first argument as it was at the start. A parent can pass anything. */
  argv0(): string | undefined;
  /** An environment variable, if reading it is allowed. */
  env(variable: string): string | undefined;
  /** Text that is in this runtime's executable, and not in other programs. */
  signature(): string;
  /** Opens a file to read it, or to see whether it can be written, even where `node:fs` will not load. */
  openFile(path: string, write: boolean): OpenFile | Failure;
  details(path: string): Details | Failure;
  /** Whether the times in {@linkcode details} are coarser than the OS's. */
  readonly roundsTimes?: boolean;
  /** The script that the runtime was started with, or why it is not known. */
  entry(): { readonly script: string | URL } | "no-file" | "worker" | "edited" | "unrecorded";
  /** Whether the runtime, with nothing to load, can prove that a script's path is free of links. */
  isRealScript?(path: string): boolean;
  /** The modules that a compiled Bun program has loaded from disk. */
  modulesOnDisk?(): string[];
}

export interface OpenFile {
  read(buffer: Uint8Array, position: number): number;
  close(): void;
}

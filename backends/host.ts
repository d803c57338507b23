/** What a runtime knows of the process. Each of `deno/`, `bun/` and `node/` provides one. */

import type { Failure } from "../core/mod.ts";
import type { Details, Handle, SystemBackend } from "./backend.ts";
import type { Ffi } from "./libc/binding.ts";
import type { NodeFs } from "./node/backend.ts";

/** A runtime's permissions, as they are at the moment of the call. */
export interface Sandbox {
  /** Whether the runtime lets every path through, as it is written. */
  isUnrestricted(): boolean;
  /** Whether FFI is allowed for any library. */
  mayUseFfi(): boolean;
  /**
   * Why the runtime would refuse, or prompt for, an absolute path free of `.`
   * and `..`. Ask before touching any path that the caller did not name.
   */
  refusal(path: string): Failure | undefined;
  /** Lets the runtime ask the user for a path, as it would in a call of its own. */
  prompt?(path: string): void;
}

export interface OpenFile {
  read(buffer: Uint8Array, position: number): number;
  close(): void;
}

/**
 * The script that a runtime was started with, or why it is not known: the code
 * was not in a file, this is a Worker, or the program has edited its arguments.
 */
export type Entry = { readonly script: string | URL } | "no-file" | "worker" | "edited";

/** Nothing here prompts, but {@linkcode Sandbox.prompt}. */
export interface Host extends Sandbox {
  readonly name: "deno" | "bun" | "node" | "none";
  /** The backend on the runtime's own file API. */
  readonly backend: SystemBackend;
  /** Set where there is no runtime that the library can use. */
  readonly unusable?: Failure;

  /** Loads the runtime's FFI, without asking whether that is allowed. */
  loadFfi(): Ffi | undefined;
  /** Whether loading FFI prints a warning. */
  readonly ffiWarns: boolean;
  /** How many links the runtime's own API reads before it pays to load FFI. */
  readonly readsBeforeFfi: number;

  /** Names an errno by the runtime's table, which is slow to load. */
  errnoName(errno: number): string | undefined;
  /** `node:fs`, if it can be loaded. */
  nodeFs(): NodeFs | undefined;
  /** Set where the numbers from `node:fs` are the runtime's own, and not descriptors. */
  readonly whyNoDescriptors?: Failure;
  /** Whether `node:fs` takes only the descriptors that it opened itself. */
  readonly tracksDescriptors?: boolean;
  /** Opens a file for the caller, through `node:fs`: read-only, with any further `flags`. */
  openDescriptor(path: string, flags?: number): Handle | Failure;
  /** Opens a file to read it, or to see whether it can be written. */
  openFile(path: string, write: boolean): OpenFile | Failure;
  details(path: string): Details | Failure;

  pid(): number;
  /** When the process started, in the units of `Date.now()`, if this thread is told. */
  startTime(): number | undefined;
  /** The runtime's own idea of its executable, unchecked. */
  execPath(): string | Failure;
  /** Whether {@linkcode execPath} asks the kernel anew on each call. */
  readonly execPathIsLive: boolean;
  /** The running executable's path on Linux, if the runtime can prove it with nothing to load. */
  provenExePath?(): string | undefined;
  /** The first argument as it was at the start. A parent can pass anything. */
  argv0(): string | undefined;
  /** An environment variable, if reading it is allowed. */
  env(variable: string): string | undefined;
  /** Text that is in this runtime's executable, and not in other programs. */
  signature(): string;

  /** Whether the program is one file with its runtime. */
  isStandalone(): boolean;
  /** Whether an absolute path is inside a standalone program, where only the runtime can see it. */
  isEmbedded(path: string): boolean;
  /** Whether a packager has set this property of `process`. */
  hasMark(property: string): boolean;
  entry(): Entry;
  /** Whether the runtime, with nothing to load, can prove that a script's path is free of links. */
  isRealScript?(path: string): boolean;
}

/**
 * The one interface to Deno, Bun and Node. A `Backend` answers questions about a file system, and a
 * `Runtime` answers the rest. Each of `deno/`, `bun/` and `node/` has one, and detect.ts picks it.
 * It has only what reading a link needs. The other parts of a runtime are in program.ts and
 * root_io.ts, and are picked where they are used, so that a bundler can drop them.
 */

import type { Failure } from "../internal/core/mod.ts";
import type { Handle, Host, SystemBackend } from "./backend.ts";
import type { Ffi } from "./libc/binding.ts";
import type { Libc } from "./libc/calls.ts";
import type { FileDetails } from "./stat.ts";

/** Nothing here prompts for a permission, but {@linkcode Sandbox.prompt}. */
export interface Runtime {
  readonly name: Host["runtime"];
  /** Set where there is no runtime that the library can use. */
  readonly unusable?: Failure;
  /** The backend on the runtime's built-in file API. */
  readonly backend: SystemBackend;
  /** Loads the runtime's FFI, without asking whether that is allowed. */
  loadFfi(): Ffi | undefined;
  readonly sandbox: Sandbox;
  readonly files: Files;
  /**
   * Whether a path may be one of a standalone program's own files, which libc cannot see. It is
   * absent if the program is known to be a script.
   */
  readonly mayBeEmbedded?: (path: string) => boolean;
}

/** The backends that detect.ts has made for this runtime, as each `async.ts` is given them. */
export interface DetectedBackends {
  readonly builtInFirst: SystemBackend;
  ffiFirst(): SystemBackend;
  fallbackFor(result: unknown): SystemBackend | undefined;
}

/** The runtime's permissions, as they are at the moment of the call. */
export interface Sandbox {
  /** Whether the runtime refuses nothing at all. */
  allowsEverything(): boolean;
  /** Whether the runtime lets every path be read, and passes it to the OS unchanged. */
  allowsAllReads(): boolean;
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

/** Built-in modules are not imported: that would trip bundlers and dnt, and can crash Deno. */
export type NodeFs = typeof import("node:fs");

/** Converts a path to the form that `node:fs` takes, or throws if it has none. */
export type ToFsPath = (path: string) => string;

/** The arguments of an open through `node:fs`. By default, it is for reading. */
export interface OpenFlags {
  /** From `PLATFORM`. */
  readonly flags?: number;
  /** Flags from `fs.constants`, or a string such as `"wx"`. */
  readonly access?: number | string;
  readonly mode?: number;
}

export interface OpenFile extends Handle {
  read(buffer: Uint8Array, position: number): number;
}

/** Files, through the runtime's own API. */
export interface Files {
  /** Runs `call` on `node:fs`, and catches what it throws. Every path must go through `toFsPath`. */
  withFs<T>(call: (fs: NodeFs, toFsPath: ToFsPath) => T | Failure): T | Failure;
  /**
   * Opens a file, close-on-exec. Given flags, it has an `fd` that `node:fs` accepts. Given only
   * `"read"` or `"write"`, its `fd` may be -1, but this works even where `node:fs` cannot load.
   */
  open(path: string, how: OpenFlags | "read" | "write"): OpenFile | Failure;
  /** Describes a file, or a link itself. `libc` serves where the runtime's own times are too coarse. */
  details(path: string, libc: () => Libc | undefined): FileDetails | Failure;
  /** Reads an error from `node:fs`. */
  failureOf(thrown: unknown): Failure;
  /** Names an errno by the runtime's table. */
  errnoName(errno: number): string | undefined;
}

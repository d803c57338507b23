/**
 * The one seam to Deno, Bun and Node. A `Backend` answers questions about a file system, and a
 * `Runtime` answers the rest. Each of `deno/`, `bun/` and `node/` has one, and detect.ts picks it.
 */

import type { Failure } from "../core/mod.ts";
import type { Details, Handle, SystemBackend } from "./backend.ts";
import type { Ffi } from "./libc/binding.ts";
import type { NodeFs } from "./node/fs.ts";

/** Nothing here prompts for a permission, but {@linkcode Sandbox.prompt}. */
export interface Runtime {
  readonly name: "deno" | "bun" | "node" | "none";
  /** Set where there is no runtime that the library can use. */
  readonly unusable?: Failure;
  /** The backend on the runtime's built-in file API. */
  readonly backend: SystemBackend;
  /** Loads the runtime's FFI, without asking whether that is allowed. */
  loadFfi(): Ffi | undefined;
  /** Whether loading FFI prints a warning. */
  readonly warnsOfFfi?: boolean;
  readonly sandbox: Sandbox;
  readonly files: Files;
  readonly io: Io;
  readonly program: Program;
  readonly self: Self;
}

/** What detect.ts makes of a runtime's backend and its FFI, for the `async.ts` of each. */
export interface Backends {
  readonly builtInFirst: SystemBackend;
  ffiFirst(): SystemBackend;
  fallbackFor(result: unknown): SystemBackend | undefined;
}

/** The runtime's permissions, as they are at the moment of the call. */
export interface Sandbox {
  /** Whether the runtime refuses nothing at all. */
  allowsEverything(): boolean;
  /** Whether the runtime lets every path be read, as it is written. */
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

/** Makes a path fit to pass to `node:fs`, or throws. */
export type Spell = (path: string) => string;

/** Open files, through the runtime's own API. */
export interface Files {
  /** Runs `call` on `node:fs`, and catches what it throws. Every path must go through `spell`. */
  withFs<T>(call: (fs: NodeFs, spell: Spell) => T | Failure): T | Failure;
  /**
   * Opens a file through `node:fs`, close-on-exec.
   *
   * @param flags From `PLATFORM`.
   * @param access For more than reading: flags from `fs.constants`, or a string such as `"wx"`.
   */
  open(path: string, flags?: number, access?: number | string, mode?: number): Handle | Failure;
  /** Set where the numbers from `node:fs` are the runtime's own, and not descriptors. */
  readonly whyNoDescriptors?: Failure;
  /** Names an errno by the runtime's table. */
  errnoName(errno: number): string | undefined;
}

/** The code that the process runs. */
export interface Program {
  /** Whether the program is one file with its runtime. */
  isStandalone(): boolean;
  /** The tree of a standalone program's own files. Some runtimes can name it only for a path near it. */
  treeFor(path: string): Tree | Failure | undefined;
}

/** Where a standalone program's modules believe that they are. */
export interface Tree {
  readonly root: string;
  /** The entry module, where that may be below the root. */
  readonly entry?: string;
  /** Whether the files are seen only by the runtime, are unpacked on disk, or were left behind at the build. */
  readonly kind: "virtual" | "extracted" | "absent";
  /**
   * On Bun, where a module's URL says that it is: at the top of the tree, whatever folder it was
   * in; in its place in the tree (`bun compile`); or on the build machine (CommonJS output).
   */
  bunUrls?(): "at-top" | "in-place" | "of-build";
}

/** This process, and the evidence by which its executable and its entry script are found. */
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

/** Where the runtimes differ in how a root reads and changes files. */
export interface Io {
  /** Reads an error from `node:fs`. */
  failureOf(thrown: unknown): Failure;
  /** Memory of its own to read into, which may still hold what the process had there before. */
  unclearedBytes(size: number): ReturnType<Uint8Array["slice"]>;
  /** Whether `node:fs` takes only the descriptors that it opened itself. */
  readonly tracksDescriptors?: boolean;
  /** Whether anything has been read from a web stream. Asking does not change the stream. */
  hasBeenRead(stream: ReadableStream<unknown>): boolean;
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

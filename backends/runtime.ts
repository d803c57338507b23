/**
 * The one interface to Deno, Bun and Node. A `Backend` answers questions about a file system, and a
 * `Runtime` answers the rest. Each of `deno/`, `bun/` and `node/` has one, and detect.ts picks it.
 * What only a root needs is in root_io.ts, so that other entry points do not load it.
 */

import type { Failure } from "../internal/core/mod.ts";
import type { Handle, SystemBackend } from "./backend.ts";
import type { Ffi } from "./libc/binding.ts";
import type { Libc } from "./libc/calls.ts";
import type { FileDetails } from "./stat.ts";

/** Nothing here prompts for a permission, but {@linkcode Sandbox.prompt}. */
export interface Runtime {
  readonly name: "deno" | "bun" | "node" | "none";
  /** Set where there is no runtime that the library can use. */
  readonly unusable?: Failure;
  /** The backend on the runtime's built-in file API. */
  readonly backend: SystemBackend;
  /** Loads the runtime's FFI, without asking whether that is allowed. */
  loadFfi(): Ffi | undefined;
  readonly sandbox: Sandbox;
  readonly files: Files;
  readonly program: ProgramInfo;
  readonly thisProcess: ProcessInfo;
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
  /** Set where the numbers from `node:fs` are the runtime's own, and not descriptors. */
  readonly whyNoDescriptors?: Failure;
}

/** The code that the process runs. */
export interface ProgramInfo {
  /** Whether the program is one file with its runtime. */
  isStandalone(): boolean;
  /** The tree of a standalone program's own files. Some runtimes can name it only for a path near it. */
  treeFor(path: string): EmbeddedTree | Failure | undefined;
  /** The script that the runtime was started with, or why it is not known. */
  entry(): { readonly script: string | URL } | "no-file" | "worker" | "edited" | "unrecorded";
  /** Whether the runtime can prove, without loading `node:fs`, that a script's path is free of links. */
  isRealScript?(path: string): boolean;
  /** The modules that a standalone program has loaded from disk, where their URLs could pass for its own. */
  modulesOnDisk?(): string[];
}

/** The directory that the URLs of a standalone program's modules point into. */
export interface EmbeddedTree {
  readonly root: string;
  /** The entry module, where that may be below the root. */
  readonly entry?: string;
  /** Whether the files are seen only by the runtime, are unpacked on disk, or were left behind at the build. */
  readonly kind: "virtual" | "extracted" | "absent";
  /**
   * What the compiler has made of each module's URL: it is at the top of the tree, whatever folder
   * the module was in; it is in its place in the tree; or it is the path on the build machine.
   * Absent for a compiler that always keeps the layout.
   */
  moduleUrls?(): "at-top" | "in-place" | "of-build";
  /** Tells a user how to embed a file, given the names in its path from the root. */
  howToEmbed(names: string[]): string;
}

/** The runtime's own path for its executable, unchecked. */
export interface ExecPath {
  readonly path: string;
  /** Whether the kernel has just given it. Otherwise it is the path at the start of the process. */
  readonly isCurrent: boolean;
}

/** This process, and the evidence by which its executable is found. */
export interface ProcessInfo {
  pid(): number;
  /** When the process started, in the units of `Date.now()`, if this thread is told. */
  startTime(): number | undefined;
  execPath(): ExecPath | Failure;
  /** The running executable's path on Linux, if the runtime can prove it without loading `node:fs`. */
  provenExePath?(): string | undefined;
  /** The first argument as it was at the start. A parent can pass anything. */
  argv0(): string | undefined;
  /** An environment variable, if reading it is allowed. */
  env(variable: string): string | undefined;
  /** Text that is in this runtime's executable, and not in other programs. */
  signature(): string;
}

/** What a runtime offers beyond a backend. Each of `deno/`, `bun/` and `node/` provides a host. */

import type { Failure } from "../core/mod.ts";
import type { Handle, SystemBackend } from "./backend.ts";
import type { Ffi } from "./libc/binding.ts";
import type { NodeFs } from "./node/fs.ts";

/** Nothing in a host prompts for a permission, but {@linkcode Sandbox.prompt}. */
export interface Host {
  readonly name: "deno" | "bun" | "node" | "none";
  /** The backend on the runtime's own file API. */
  readonly backend: SystemBackend;
  /** Set where there is no runtime that the library can use. */
  readonly unusable?: Failure;
  /** Loads the runtime's FFI, without asking whether that is allowed. */
  loadFfi(): Ffi | undefined;
  readonly sandbox: Sandbox;
  readonly files: Files;
  readonly program: Program;
}

/** The runtime's permissions, as they are at the moment of the call. */
export interface Sandbox {
  /** Whether the runtime refuses nothing at all. */
  isAbsent(): boolean;
  /** Whether the runtime lets every path be read, as it is written. */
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

/**
 * What a runtime knows of the program that it runs, and of its process. Each runtime's `program.ts`
 * has both, and detect_program.ts picks them.
 */

import type { Failure } from "../internal/core/mod.ts";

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
  /** The folder of the project's package.json, where that may be below the root. */
  readonly project?: string;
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
  /** Whether it is certain that no process has this id. */
  hasEnded(pid: number): boolean;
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

/** What the plugin needs of a bundler. bun.ts and esbuild.ts each supply it. */

import { relative } from "node:path";
import type { Output, OutputFile } from "../emit/output.ts";
import type { FirstPass } from "../plan/auto.ts";
import type { BuildFacts } from "../plan/facts.ts";
import type { TreeEntry } from "../plan/file_tree.ts";
import type { Shipped } from "../plan/plan.ts";
import type { ImportRequest } from "./api.ts";

/** A module that the bundler is about to read. */
export interface SourceModule {
  readonly path: string;
  readonly loader: string;
  read(): string | Promise<string>;
}

/** What the plugin has made of a module. */
export interface ModuleReplacement {
  /** Absent if the module is left as it is. */
  readonly contents?: string;
  readonly loader: string;
  readonly error?: Error;
  /** What a watch should follow: the entries of each asset, and the assets that are missing. */
  readonly watched?: TreeEntry[][];
  readonly missing?: string[];
}

export interface BuildInput {
  readonly path: string;
  readonly loader: string;
  /** Absent for a file on disk. */
  readonly source?: string;
}

/** A finding, once it has been put into words. */
export interface Message {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

export function formatMessage({ file, line, text }: Message): string {
  return `${relative("", file)}:${line}: ${text}`;
}

export interface FinishedBuild {
  readonly hasFailed: boolean;
  /** The files that it has made, and none if it has failed. */
  readonly files: string[];
  /** Their contents, if the caller is to write them. */
  readonly outputFiles?: OutputFile[];
  /** The modules that may have gone past the plugin. */
  readonly inputs: BuildInput[];
  /** Whether it has left an `import.meta` in CommonJS, where that is a syntax error. */
  hasStrayImportMeta(): boolean;
  warn(warnings: Message[]): void | Promise<void>;
}

export interface Bundler {
  readonly facts: BuildFacts;
  /** The specifier of a module that an entry point should load first, so that the bootstrap starts with it. */
  readonly startModule?: string;
  /**
   * Prepares the build for what will be shipped. It is called once, before the hooks.
   *
   * @param shipped Is asked once every module has been read.
   */
  openOutput(hasPackages: boolean, shipped: () => Shipped): Output;
  /** Offers each script and addon to `load`, and with `anyName` every other file too. */
  onModule(
    anyName: boolean,
    load: (module: SourceModule) => Promise<ModuleReplacement | undefined> | undefined,
  ): void;
  onEnd(finish: (finished: FinishedBuild) => Promise<void>): void;
  /** The file that the output's runtime would load for an import. */
  resolve(request: ImportRequest): Promise<string | undefined>;
  /** Builds in memory. It leaves out the packages in `external`, and watches those in `watched`. */
  firstPass(external: string[], watched: string[]): Promise<FirstPass>;
  /** Makes the same output again, with these further entry points. It rejects if that fails. */
  buildAgainWith?(entryPoints: string[]): Promise<void>;
  stripTypes(source: string): Promise<string>;
}

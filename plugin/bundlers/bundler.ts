/** What the plugin needs of a bundler. bun.ts and esbuild.ts each supply it. */

import { basename } from "node:path";
import type { BuildFacts } from "../decide/outcome.ts";
import type { AssetEntry } from "../output/asset.ts";
import type { Output } from "../output/output.ts";
import type { System } from "../packages/system.ts";
import type { Warning } from "../report.ts";
import type { ImportRequest, OutputFile } from "./api.ts";

/** What a build's options say. */
export interface BuildPlan extends Omit<BuildFacts, "filter"> {
  /** Their absolute paths, as they were given. */
  readonly entryPoints: string[];
  /** The directories where the project is: the build's own, and those of its entry points. */
  readonly starts: string[];
  /** What the output is for. Absent for a browser. */
  readonly runtime?: "bun" | "node";
  /** What a program is compiled for. Absent for a bundle. */
  readonly system?: System;
  readonly isEsm: boolean;
  /** Whether a `require` that is left for run time would throw. See node_require.ts. */
  readonly lacksRequire: boolean;
}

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
  readonly watched?: AssetEntry[][];
  readonly missing?: string[];
}

export interface BuildInput {
  readonly path: string;
  readonly loader: string;
  /** Absent for a file on disk. */
  readonly source?: string;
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
  warn(warnings: Warning[]): void | Promise<void>;
}

/** What a trial build has met. */
export interface Trace {
  readonly modules: BuildInput[];
  /** Each import of a package that it was asked to watch. */
  readonly imports: { specifier: string; importer: string }[];
  readonly errors: { file: string; text: string }[];
}

export interface Bundler {
  readonly plan: BuildPlan;
  /** Prepares the build for what will be shipped. It is called once, before the hooks. */
  openOutput(hasPackages: boolean): Output;
  /** Offers each script and addon to `load`, and with `anyName` every other file too. */
  onModule(
    anyName: boolean,
    load: (module: SourceModule) => Promise<ModuleReplacement | undefined> | undefined,
  ): void;
  onEnd(finish: (finished: FinishedBuild) => Promise<void>): void;
  /** The file that the output's runtime would load for an import. */
  resolve(request: ImportRequest): Promise<string | undefined>;
  /** Makes a trial build in memory. It leaves out the packages in `external`, and watches those in `watched`. */
  trace(external: string[], watched: string[]): Promise<Trace>;
  stripTypes(source: string): Promise<string>;
}

export const isScriptLoader = (loader = ""): boolean => /^[jt]sx?$/.test(loader);

/** The loader of a file's longest extension that has one, as `.worker.js` comes before `.js`. */
export function loaderByName(path: string, loaders: Record<string, string> = {}): string {
  const name = basename(path);
  const extensions = [...name.matchAll(/\./g)].map(({ index }) => name.slice(index));
  const given = extensions.map((end) => loaders[end]).find(Boolean);
  if (given && given !== "default") return given;
  return extensions.at(-1)?.replace(/^\.[cm]?/, "") ?? "";
}

/** What the plugin needs of a bundler. bun.ts and esbuild.ts each supply it. */

import { basename, dirname, resolve } from "node:path";
import { type Entry, FOLDER } from "./asset.ts";
import type { Build, Loaded, Module, Result } from "./build.ts";
import type { Output } from "./output.ts";
import type { System } from "./packages/native.ts";
import { realOrSame, SCRIPT } from "./paths.ts";
import type { Warning } from "./report.ts";

/** What has come of looking at a module. */
export interface Answer {
  /** Absent if the module is left as it is. */
  contents?: string;
  error?: Error;
  readonly loader: string;
  /** What the answer depends on: the entries of each asset, and the assets that are missing. */
  readonly entries: Entry[][];
  readonly missing: string[];
}

export interface Input {
  readonly path: string;
  readonly loader: string;
  /** Absent for a file on disk. */
  readonly source?: string;
}

export interface Bundler {
  readonly output: Output;
  /** Why this build can ship nothing, if it cannot. */
  readonly obstacle: string | undefined;
  /** Matches the path of each module that may be a script. */
  readonly scripts: RegExp;
  isEntryPoint(real: string): boolean;
  /** Whether the build itself writes at this path. */
  isOutput(real: string): boolean;
  /** Absent for a module that is to be left alone. */
  loaderOf(module: Module): string | undefined;
  sourceOf(path: string): string | Promise<string>;
  /** See `Compact` in syntax.ts. */
  compact(code: string, loader: string, define: Record<string, string>): Promise<string>;
  /** Puts an answer in the form that `onLoad` returns. */
  loaded(answer: Answer): Loaded | undefined;
  /** The modules of a build that may have gone past the plugin. */
  inputsOf(result: Result): Input[];
  /** The files that a build has made, and none if it has failed. */
  filesOf(result: Result): string[];
  /** Whether a build has left an `import.meta` in CommonJS, where it is a syntax error. */
  hasStrayImportMeta(result: Result): boolean;
  warn(warnings: Warning[], result: Result): void | Promise<void>;

  /** The directories where the project is: the build's own, and those of its entry points. */
  readonly starts: string[];
  /** What a program is compiled for. Absent for a bundle. */
  readonly system?: System;
  /** Whether the output is for a runtime that can load packages from disk. */
  readonly isForServer: boolean;
  /** Has packages of these names resolved to the files that the runtime would pick. */
  resolveAsRuntime(names: string[], isWhole: (path: string) => boolean): void;
  /** A file with a top-level `await` among these ES modules and those that they import. */
  topLevelAwaitFrom(files: string[]): Promise<string | undefined>;
}

/** A plugin for a trial build, which follows only the imports that must finish before a module runs. */
export const STATIC_IMPORTS_ONLY: { name: string; setup(build: Build): void } = {
  name: "static-imports-only",
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path, kind }) => {
      const isStatic = kind === "import-statement" || kind.startsWith("entry-point");
      return isStatic ? undefined : { path, external: true };
    });
  },
};

export const isScriptLoader = (loader = ""): boolean => /^[jt]sx?$/.test(loader);

/** Matches scripts, addons, and the files that a build's `loader` option makes scripts of. */
export function scriptsWith(loaders: Record<string, string> = {}): RegExp {
  const extensions = Object.keys(loaders).filter((end) => isScriptLoader(loaders[end]));
  const patterns = extensions.map((end) => `${end.replace(/\W/g, "\\$&")}$`);
  return new RegExp([SCRIPT.source, "\\.node$", ...patterns].join("|"));
}

/** The loader of a file's longest extension that has one, as `.worker.js` comes before `.js`. */
export function loaderByName(path: string, loaders: Record<string, string> = {}): string {
  const name = basename(path);
  const extensions = [...name.matchAll(/\./g)].map(({ index }) => name.slice(index));
  const given = extensions.map((end) => loaders[end]).find(Boolean);
  if (given && given !== "default") return given;
  return extensions.at(-1)?.replace(/^\.[cm]?/, "") ?? "";
}

export function whyNotBeside(
  isEsm: boolean,
  hasPlace: boolean,
  publicPath: string | undefined,
): string | undefined {
  if (!isEsm) return 'only an ES module knows where it is; build with format: "esm"';
  if (!hasPlace) return "the output is kept in memory; have it written to an outdir";
  if (publicPath) return "with a publicPath, the output is for a server; build without one";
}

/** An entry point may leave out its extension, and esbuild's may have `*` and `**`. */
export function entryPointTest(directory: string, names: string[]): (real: string) => boolean {
  const withSlashes = (path: string): string => path.replaceAll("\\", "/");
  const patterns = names.map((name) => {
    const pattern = withSlashes(realOrSame(resolve(realOrSame(directory), name)))
      .replace(/[^\w*/]/g, "\\$&")
      .replace(/\*\*\/|\*/g, (stars) => stars === "*" ? "[^/]*" : "(.*/)?");
    return new RegExp(`^${pattern}(\\.\\w+)?$`);
  });
  return (real) => patterns.some((pattern) => pattern.test(withSlashes(real)));
}

/** Tells the paths that a build writes, so that a shipped directory never holds the last build. */
export function outputTest(
  directory: string,
  outdir: string | undefined,
  outfile: string | undefined,
): (real: string) => boolean {
  const file = outfile && resolve(directory, outdir ?? "", outfile);
  const home = realOrSame(file ? dirname(file) : resolve(directory, outdir ?? ""));
  const written = file
    ? ["", ".map", ".exe"].map((end) => resolve(home, basename(file) + end))
    : [home];
  const assetsAndNote = resolve(home, FOLDER);
  return (real) =>
    written.includes(real) || real.startsWith(assetsAndNote) && dirname(real) === home;
}

/** Where Bun and esbuild differ. */

import { extname, resolve } from "node:path";
import type { Build, BunConfig, EsbuildOptions, Module, Result } from "./build.ts";
import { besideBundle, embedded, type Output } from "./output.ts";

export interface Bundler {
  readonly output: Output;
  /** Why this build can ship nothing, if it cannot. */
  readonly obstacle: string | undefined;
  /** Absent for a module that is to be left alone. */
  loaderOf(module: Module): string | undefined;
  transform(code: string, loader: string, define: Record<string, string>): string | Promise<string>;
  /** The files that a build has written, and none if it has failed. */
  filesOf(result: Result): string[];
}

function whyNotBeside(isEsm: boolean, isWritten: boolean, publicPath?: string): string | undefined {
  if (!isEsm) return 'only an ES module knows where it is; build with format: "esm"';
  if (!isWritten) return "the output is kept in memory; have it written to an outdir";
  if (publicPath) return "with a publicPath, the output is for a server; build without one";
}

interface BunGlobal {
  readonly version: string;
  readonly Transpiler: new (options: object) => { transformSync(code: string): string };
}

function bun(build: Build, config: BunConfig): Bundler {
  const { version, Transpiler } = (globalThis as unknown as { Bun: BunGlobal }).Bun;
  const needed = config.compile ? "1.4.0" : "1.2.23";
  if (version.localeCompare(needed, "en", { numeric: true }) < 0) {
    throw new Error(`Cannot ship assets with Bun ${version}: this build needs ${needed} or later`);
  }
  const { compile, bytecode, format = bytecode ? "cjs" : "esm", outdir, publicPath } = config;
  const isServer = !!compile || config.target === "bun";
  return {
    output: compile ? embedded(config) : besideBundle(build),
    obstacle: compile ? undefined : whyNotBeside(format === "esm", !!outdir, publicPath),
    // The scripts of a page that a server imports run in a browser, which has no files.
    loaderOf: ({ loader, side }) => isServer && side === "client" ? undefined : loader,
    transform: (code, loader, define) =>
      new Transpiler({ loader, define, deadCodeElimination: false }).transformSync(code),
    filesOf: ({ outputs = [] }) => outputs.map(({ path }) => path),
  };
}

function esbuild(build: Build, options: EsbuildOptions): Bundler {
  options.metafile = true;
  const isEsm = options.format ? options.format === "esm" : options.platform === "neutral";
  const isWritten = options.write !== false && !!(options.outdir ?? options.outfile);
  return {
    output: besideBundle(build),
    obstacle: options.bundle
      ? whyNotBeside(isEsm, isWritten, options.publicPath)
      : "the modules are not bundled; build with bundle: true",
    loaderOf(module) {
      const extension = extname(module.path);
      return module.with?.type ?? options.loader?.[extension] ?? extension.replace(/^\.[cm]?/, "");
    },
    transform: async (code, loader, define) =>
      (await build.esbuild.transform(code, { loader, define })).code,
    filesOf: ({ metafile }) =>
      Object.keys(metafile?.outputs ?? {}).map((path) =>
        resolve(options.absWorkingDir ?? "", path)
      ),
  };
}

export function bundlerOf(build: Build): Bundler {
  if (build.config) return bun(build, build.config);
  if (build.initialOptions) return esbuild(build, build.initialOptions);
  throw new TypeError("bundleAssets is a plugin for Bun.build and esbuild only");
}

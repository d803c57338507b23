/** Reads the build options that Bun and esbuild have in common. */

import { basename, dirname, resolve } from "node:path";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import { packageNameOf } from "../packages/installed.ts";
import { realOrSame, SCRIPT } from "../paths.ts";
import { escapeRegExp, patternOf } from "../patterns.ts";
import { TERMS } from "../terms.ts";
import type { CommonOptions } from "./api.ts";
import { isScriptLoader } from "./bundler.ts";

/** Matches scripts, addons, and the files that a build's `loader` option makes scripts of. */
export function scriptsWith(loaders: Record<string, string> = {}): RegExp {
  const extensions = Object.keys(loaders).filter((end) => isScriptLoader(loaders[end]));
  const patterns = extensions.map((end) => `${escapeRegExp(end)}$`);
  return new RegExp([SCRIPT.source, "\\.node$", ...patterns].join("|"));
}

/** Why a bundle could not find assets beside it, if it could not. */
export function obstacleOfBundle(
  isEsm: boolean,
  isWrittenOut: boolean,
  publicPath: string | undefined,
): string | undefined {
  if (!isEsm) return `only an ES module knows where it is; ${TERMS.esm}`;
  if (!isWrittenOut) return "the output is kept in memory; have it written to an outdir";
  if (publicPath) return "with a publicPath, the output is for a server; build without one";
}

/** An entry of `external` may have a `*`, and one that names a package covers the files in it. */
export function externalTest(
  { external = [], packages }: CommonOptions,
): (name: string) => boolean {
  const patterns = external.map((name) => patternOf(name.split("*")));
  return (specifier) => {
    const name = packageNameOf(specifier);
    if (name && packages === "external") return true;
    return patterns.some((pattern) => pattern.test(specifier) || pattern.test(name ?? specifier));
  };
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
  const assetsAndNote = resolve(home, ASSETS_FOLDER);
  return (real) =>
    written.includes(real) || real.startsWith(assetsAndNote) && dirname(real) === home;
}

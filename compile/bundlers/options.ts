/** Reads the build options that Bun and esbuild have in common. */

import { basename, dirname, resolve } from "node:path";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import { packageNameOf } from "../project/installed.ts";
import { isScriptLoader, realOrSame, SCRIPT, withSlashes } from "../project/paths.ts";
import { escapeRegExp, patternOf } from "../project/patterns.ts";
import type { OutputLimit } from "../plan/finding.ts";
import type { CommonOptions } from "./api.ts";

/** Matches scripts, addons, files with no extension, and the files that a build's `loader` option makes scripts of. */
export function scriptsWith(loaders: Record<string, string> = {}): RegExp {
  const extensions = Object.keys(loaders).filter((end) => isScriptLoader(loaders[end]));
  const patterns = extensions.map((end) => `${escapeRegExp(end)}$`);
  return new RegExp([SCRIPT.source, "\\.node$", String.raw`[\\/][^.\\/]+$`, ...patterns].join("|"));
}

/** Why a bundle could not find assets beside it, if it could not. */
export function limitOfBundle(
  isEsm: boolean,
  isWrittenOut: boolean,
  publicPath: string | undefined,
): OutputLimit | undefined {
  if (!isEsm) return "not-esm";
  if (!isWrittenOut) return "in-memory";
  if (publicPath) return "public-path";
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
  const folder = realOrSame(file ? dirname(file) : resolve(directory, outdir ?? ""));
  const written = file
    ? ["", ".map", ".exe"].map((end) => resolve(folder, basename(file) + end))
    : [folder];
  const assetsAndNote = resolve(folder, ASSETS_FOLDER);
  return (real) =>
    written.includes(real) || real.startsWith(assetsAndNote) && dirname(real) === folder;
}

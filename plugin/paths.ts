/** What the plugin needs to know about paths on the build machine. */

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";

export const SCRIPT: RegExp = /\.[cm]?[jt]sx?$/;

/** Whether `path` is `directory` or is below it. */
export function isWithin(directory: string, path: string): boolean {
  return join(path, sep).startsWith(join(directory, sep));
}

/** A directory, and then each one above it. */
export function upwardsFrom(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...upwardsFrom(parent)];
}

/** The directory of the installed package that holds a file, if one does. */
export function packageOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
}

export function isRelativeSpecifier(specifier: string): boolean {
  return /^\.\.?(\/|$)/.test(specifier);
}

const EXTENSIONS = ["", ".ts", ".tsx", ".js", ".jsx", ".mjs", ".cjs", ".json"];

/** The file or directory that a relative import leads to, if one exists. */
export function fileImportedBy(module: string, specifier: string): string | undefined {
  const path = resolve(dirname(module), specifier);
  // TypeScript lets `./a.js` name `a.ts`.
  const paths = [...EXTENSIONS.map((end) => path + end), path.replace(/js(x?)$/, "ts$1")];
  return paths.find((candidate) => existsSync(candidate));
}

/** A path with its links resolved, or as it is if nothing is there. */
export function realOrSame(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** A virtual module reads as empty, so the plugin leaves it to the one that supplies it. */
export function readSource(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** What a build needs to know about paths on the build machine. */

import type { Buffer } from "node:buffer";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";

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

/** `node_modules/NAME`, or as Yarn lays packages out with links, `node_modules/.store/ID/package`. */
const INSTALLED_PACKAGE =
  /^.*[\\/]node_modules[\\/](\.store[\\/][^\\/]+[\\/]package|(@[^\\/]+[\\/])?[^\\/]+)(?=[\\/])/;

/** The deepest directory that is, or is above, each of these. */
export function commonDirectoryOf([first, ...others]: string[]): string {
  const above = upwardsFrom(first!);
  return above.find((directory) => others.every((other) => isWithin(directory, other))) ??
    above.at(-1)!;
}

export const withSlashes = (path: string): string => path.replaceAll("\\", "/");

/** The directory of the installed package that holds a file, if one does. */
export function installedPackageOf(file: string): string | undefined {
  return INSTALLED_PACKAGE.exec(file)?.[0];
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

/** Whether a file starts with the byte-order mark of UTF-16, as Windows PowerShell writes it. */
export const isUtf16 = (bytes: Uint8Array): boolean => bytes[0] === 0xff && bytes[1] === 0xfe;

/**
 * A file's text as Bun reads it, without a byte-order mark. A virtual module reads as empty, so it is
 * left to the plugin that supplies it.
 */
export function readSource(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch {
    return "";
  }
  const text = bytes.toString(isUtf16(bytes) ? "utf16le" : "utf8");
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

/** The bundler's name for the language of a file's longest extension that has one: `.worker.js` comes before `.js`. */
export function loaderByName(path: string, loaders: Record<string, string> = {}): string {
  const name = basename(path);
  const extensions = [...name.matchAll(/\./g)].map(({ index }) => name.slice(index));
  const given = extensions.map((end) => loaders[end]).find(Boolean);
  if (given && given !== "default") return given;
  // A file with no extension is taken for JavaScript.
  return extensions.at(-1)?.replace(/^\.[cm]?/, "") ?? "js";
}

export const isScriptLoader = (loader = ""): boolean => /^[jt]sx?$/.test(loader);

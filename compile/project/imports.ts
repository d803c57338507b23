/** What a module or a tsconfig.json refers to, as Bun reads it. */

import { existsSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import { bunApi } from "./bun.ts";
import {
  isRelativeSpecifier,
  isScriptLoader,
  loaderByName,
  readSource,
  realOrSame,
} from "./paths.ts";

/** The fixed specifier of each import, `require` and `require.resolve`. A module that cannot be parsed has none. */
export function specifiersIn(path: string, source: string): string[] {
  const loader = loaderByName(path);
  if (!isScriptLoader(loader)) return [];
  try {
    const transpiler = new (bunApi().Transpiler)({ loader: loader === "js" ? "jsx" : loader });
    const code = source.replace(/^#!/, "//");
    // One way to scan leaves out `require`, and the other `require.resolve`.
    const resolved = code.includes("require.resolve") ? transpiler.scan(code).imports : [];
    return [...transpiler.scanImports(code), ...resolved].map((each) => each.path);
  } catch {
    return [];
  }
}

/** The real path of the file that a specifier leads to from a directory, if it leads to one. */
export function resolveFrom(directory: string, specifier: string): string | undefined {
  try {
    const path = bunApi().resolveSync(specifier, directory).replace(/\?.*/, "");
    return isAbsolute(path) ? realOrSame(path) : undefined;
  } catch {
    return undefined;
  }
}

interface Tsconfig {
  readonly extends?: string | string[];
  readonly compilerOptions?: { readonly jsxImportSource?: string };
}

/** The files that a tsconfig.json extends, and the specifiers of the packages that it names. */
export function neededByTsconfig(path: string): { files: string[]; packages: string[] } {
  let config: Tsconfig;
  try {
    config = bunApi().JSONC.parse(readSource(path)) ?? {};
  } catch {
    // Bun passes over it too.
    config = {};
  }
  const specifiers = [config.extends ?? [], config.compilerOptions?.jsxImportSource ?? []].flat();
  const files = specifiers.filter(isRelativeSpecifier)
    .map((specifier) => resolve(dirname(path), specifier))
    .flatMap((file) => [`${file}.json`, file].find((each) => existsSync(each)) ?? []);
  return { files, packages: specifiers.filter((specifier) => !isRelativeSpecifier(specifier)) };
}

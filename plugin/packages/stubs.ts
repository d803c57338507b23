/** The modules that stand in a bundle for those of a whole package, and load the real ones. */

import { dirname } from "node:path";
import { CACHE_CODE } from "../../unpack/cache.ts";
import type { Asset } from "../asset.ts";
import type { Output } from "../output.ts";
import { liveExports, packageLoader, unpackedPackages, unpackLink } from "./in_program.ts";
import { manifestDirectoryOf, manifestOf } from "./installed.ts";
import { hidesNamespace, NAMESPACE_ENDING } from "./tree.ts";

/** The start of a specifier, and the namespace, of each module that is made up here. */
export const NAMESPACE = "whence-packages";
export const LOADER = "loader";

const quoted = JSON.stringify;
const FROM_LOADER = `require("${NAMESPACE}:${LOADER}")`;

/** The one module that knows where the packages are. It runs when the first of them is used. */
export function loaderModule({ place }: Asset, names: string[], output: Output): string {
  const url = `new URL(${quoted(`./${place}`)}, ${output.base})`;
  const functions: unknown[] = [liveExports, packageLoader];
  let directory = `process.getBuiltinModule("node:url").fileURLToPath(${url})`;
  if (output.isEmbedded) {
    functions.push(...CACHE_CODE, unpackedPackages, unpackLink);
    directory = `${unpackedPackages.name}(${quoted(place.split("/")[1])}, ${url})`;
  }
  return [
    output.prelude,
    ...functions.map(String),
    `export const load = ${packageLoader.name}(${directory}, ${quoted(names)});`,
    `export { ${liveExports.name} as live };`,
  ].join("\n");
}

/** As a runtime decides it: by the name, by the package, and then by whether it parses as CommonJS. */
export function isEsModule(path: string, source: string): boolean {
  if (/\.(cjs|cts|node)$/.test(path)) return false;
  if (!path.endsWith(".js")) return true;
  if (manifestOf(manifestDirectoryOf(dirname(path)) ?? "").type === "module") return true;
  if (!/\b(import|export)\b/.test(source)) return false;
  try {
    // This only parses it.
    new Function(source.replace(/^#!/, "//"));
    return false;
  } catch {
    return true;
  }
}

export function commonJsStub(below: string): string {
  return `module.exports = ${FROM_LOADER}.load(${quoted(below)});`;
}

/** An ES module cannot export names that are known only at run time, but it can pass on those of CommonJS. */
export function esModuleStub(below: string, source: string): string {
  const file = hidesNamespace(source) ? below + NAMESPACE_ENDING : below;
  // A bundler goes by the ending, also for a module that is made up.
  const inner = quoted(`${NAMESPACE}:node_modules${file}.cjs`);
  const mayHaveDefault = /export\s*(default\b|\*\s*as\s+default\b|\{[^}]*\bdefault\b)/.test(source);
  const exportDefault = `export { __whence_default as default } from ${inner};`;
  return `export * from ${inner}; ${mayHaveDefault ? exportDefault : ""}`;
}

/** The CommonJS module behind an {@linkcode esModuleStub}, by its path in the namespace. */
export function innerStub(path: string): string {
  const file = path.slice("node_modules".length, -".cjs".length);
  const member = file.endsWith(NAMESPACE_ENDING) ? ".namespace" : "";
  return `const { live, load } = ${FROM_LOADER}; module.exports = live(load(${
    quoted(file)
  })${member});`;
}

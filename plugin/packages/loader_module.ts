/** Connects the loader to one build: the files of it that are shipped, and the module that starts it. */

import { join } from "node:path";
import type { Bundler } from "../bundlers/bundler.ts";
import {
  HOOKS_FILE,
  LOADER_FOLDER,
  type LoaderSettings,
  SETTINGS_FILE,
} from "../loader/settings.ts";
import type { LoaderFiles } from "../loader_files.ts";
import type { Output } from "../output/output.ts";
import { readSource } from "../paths.ts";

const quoted = JSON.stringify;

/** The text of each of the loader's files that runs from among the packages, by its path there. */
export async function shippedLoaderFiles(
  { directory, extension, ofChild }: LoaderFiles,
  settings: LoaderSettings,
  output: Output,
  bundler: Bundler,
): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  const add = (name: string, text: string): void =>
    void files.set(`/${LOADER_FOLDER}/${name}`, text);
  if (output.isEmbedded) {
    for (const name of ofChild) add(name, readSource(join(directory, name)));
    add(SETTINGS_FILE, quoted(settings));
  } else {
    const hooks = readSource(join(directory, `fallback${extension}`));
    add(HOOKS_FILE, extension === ".ts" ? await bundler.stripTypes(hooks) : hooks);
  }
  return files;
}

/**
 * The one module that knows where the packages are.
 *
 * @param place Their `node_modules`, relative to the output's base.
 * @param define Takes the name and the code of a virtual module, and returns its specifier.
 */
export function loaderModule(
  { directory, extension }: LoaderFiles,
  settings: LoaderSettings,
  place: string,
  output: Output,
  define: (name: string, code: string) => string,
): string {
  const name = (output.isEmbedded ? "in_program" : "in_bundle") + extension;
  const path = join(directory, name);
  // A bundler writes each module's path in a comment, and this one may be outside the project.
  const specifier = extension === ".mjs" ? define(name, readSource(path)) : path;
  const url = `new URL(${quoted(`./${place}`)}, ${output.base})`;
  const last = output.isEmbedded ? quoted(`in_child${extension}`) : "import.meta.url";
  return `${output.prelude} import { start } from ${quoted(specifier)};
    export const loader = start(${url}, ${quoted(settings)}, ${last});`;
}

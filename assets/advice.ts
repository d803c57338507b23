/** What to tell someone whose asset was not found. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import type { EmbeddedTree } from "../backends/runtime.ts";
import { isFailure, isMissing } from "../internal/core/mod.ts";
import { join, namesBelowTop, namesOf, parentOf, relativePathBetween } from "../internal/path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { isOfLoadedModule } from "./places.ts";

export const FOR_BROWSERS =
  "the bundler has made the URL one for browsers, as Next does in a page or with webpack; build with Turbopack, and call findAsset in a route handler";

export const INLINED =
  'The URL must be a file: URL, but a bundler has put the content in it, as Vite does in a library; write new URL(/* @vite-ignore */ "./file", import.meta.url), and copy the file beside the output';

export const REMOTE =
  "The URL must be a file: URL, but it is remote; in a JSR package, use unpackAsset of @whence/fs/unpack";

export const URL_AS_STRING =
  "The location must be a URL, and not a string that holds one: wrap it in new URL(...)";

const isIn = (directory: string, path: string): boolean =>
  relativePathBetween(directory, path).up === 0;

/**
 * The advice for a URL that a build has made useless. `assetPath` does not depend on a module's
 * URL.
 */
function useAssetPath(path: string): string {
  const name = JSON.stringify(namesBelowTop(path).at(-1) ?? "");
  return `the build has lost the module's place, so ship it beside the executable or the entry script, and use assetPath(${name})`;
}

/** Whether a path is far from the program, as `/x` is when a bundler calls every module `/_entry.js`. */
function isFarFromProgram(backend: SystemBackend, path: string): boolean {
  if (runtime.program.isStandalone()) {
    const exe = findSelfPath(backend);
    return !isFailure(exe) && relativePathBetween(parentOf(exe), path).up > 1;
  }
  let top = path;
  while (parentOf(top) !== parentOf(parentOf(top))) top = parentOf(top);
  return !backend.refusal?.(top) && isMissing(backend.stat(top));
}

/** A hint for the message, if a file with the same last name is embedded somewhere else. */
function hintOfSameName({ root, kind }: EmbeddedTree, path: string): string {
  if (kind !== "virtual") return "";
  const name = namesBelowTop(path).at(-1);
  const files = runtime.files.withFs((fs) =>
    fs.readdirSync(root, { recursive: true, encoding: "utf8" })
  );
  const found = isFailure(files) ? undefined : files.find((file) => namesOf(file).pop() === name);
  return found ? `one of that name is embedded as ${join(root, found)}; ` : "";
}

function adviceInTree(
  backend: SystemBackend,
  path: string,
  tried: string[],
  tree: EmbeddedTree,
): string {
  const exe = findSelfPath(backend);
  const beside = isFailure(exe) ? [] : tried.filter((place) => isIn(parentOf(exe), place));
  const embedded = tried.filter((place) => isIn(tree.root, place)).at(-1);
  const embed = embedded
    ? `${tree.howToEmbed(relativePathBetween(tree.root, embedded).down)}, or `
    : "";
  return `${hintOfSameName(tree, path)}${embed}copy it to ${beside.at(-1) ?? tried.at(-1)}`;
}

/**
 * Names a place that the program can ship to, or the flag that embeds the file.
 *
 * @param tree The standalone program's tree, if the places tried were worked out from it.
 */
export function adviceFor(
  backend: SystemBackend,
  path: string,
  tried: string[],
  tree: EmbeddedTree | undefined,
): string {
  if (backend.isCustom || isOfLoadedModule(path)) return `copy it to ${path}`;
  if (tree) return adviceInTree(backend, path, tried, tree);
  return isFarFromProgram(backend, path) ? useAssetPath(path) : `copy it to ${tried.at(-1)}`;
}

/**
 * The end of the message for a missing asset. The start of the message names `path`, so this does
 * not repeat it.
 */
export function whyMissing(path: string, tried: string[], advice: string): string {
  const others = tried.filter((place) => place !== path && !advice.endsWith(` ${place}`));
  const where = ["it is not there", ...others].join(", nor at ");
  return `${where}; ${advice === `copy it to ${path}` ? "copy it there" : advice}`;
}

/** What to tell someone whose asset was not found. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { program, programOn } from "../backends/detect_program.ts";
import type { EmbeddedTree } from "../backends/program.ts";
import { FsError, isFailure, isMissing, notFound, type Operation } from "../internal/core/mod.ts";
import {
  join,
  namesBelowTop,
  namesOf,
  parentOf,
  pathError,
  relativePathBetween,
} from "../internal/path/mod.ts";
import { findSelf, findSelfPath } from "../self_exe/find.ts";
import { isOfLoadedModule } from "./places.ts";
import type { Search } from "./search.ts";

export const FIND_ASSET: Operation = ["find asset", "stat"];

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

/** Whether even the first name of a path is missing. A path that someone wrote seldom starts so. */
function hasNoTop(backend: SystemBackend, path: string): boolean {
  let top = path;
  while (parentOf(top) !== parentOf(parentOf(top))) top = parentOf(top);
  return !backend.refusal?.(top) && isMissing(backend.stat(top));
}

/** Whether a path is far from the program, as `/x` is when a bundler calls every module `/_entry.js`. */
function isFarFromProgram(backend: SystemBackend, path: string): boolean {
  if (program.isStandalone()) {
    const exe = findSelfPath(backend);
    return !isFailure(exe) && relativePathBetween(parentOf(exe), path).up > 1;
  }
  return hasNoTop(backend, path);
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

/** The plainest place under the prefix. For `../share/tool/x`, that is not `share/tool/share/tool/x`. */
function placeToInstall({ inPrefix }: Search): string {
  const shared = inPrefix.filter((place) => namesOf(place).includes("share"));
  const [shortest] = shared.sort((a, b) => a.length - b.length);
  return shortest ? `install it as ${shortest}, or ` : "";
}

function adviceInTree(search: Search, tried: string[], tree: EmbeddedTree): string {
  const exe = findSelfPath(search.backend);
  const beside = isFailure(exe) ? [] : tried.filter((place) => isIn(parentOf(exe), place));
  const embedded = tried.filter((place) => isIn(tree.root, place)).at(-1);
  const embed = embedded
    ? `${tree.howToEmbed(relativePathBetween(tree.root, embedded).down)}, or `
    : "";
  const copy = `copy it to ${beside.at(-1) ?? tried.at(-1)}`;
  return hintOfSameName(tree, search.path) + embed + placeToInstall(search) + copy;
}

/** Names a place that the program can ship to, or the flag that embeds the file. */
function adviceFor(search: Search, tried: string[], tree: EmbeddedTree | undefined): string {
  const { backend, path } = search;
  if (backend.host.os === "none" || isOfLoadedModule(path)) return `copy it to ${path}`;
  if (tree) return adviceInTree(search, tried, tree);
  const rest = isFarFromProgram(backend, path) ? useAssetPath(path) : `copy it to ${tried.at(-1)}`;
  return placeToInstall(search) + rest;
}

function whyMissing(search: Search, tree: EmbeddedTree | undefined): string {
  const { backend, path, onlyInPrefix } = search;
  const exe = programOn(backend.host).isStandalone() && findSelf(backend);
  if (exe && !isFailure(exe) && exe.state === "deleted") {
    return `the program, ${exe.path}, was removed while it ran, as by an upgrade; start it again`;
  }
  const tried = search.tried.filter((place) => !onlyInPrefix.some((each) => isIn(each, place)));
  const advice = adviceFor(search, tried, tree);
  // The start of the message names the location, and the advice names the best places.
  const others = tried.filter((place) => place !== path && !advice.endsWith(` ${place}`));
  const where = ["it is not there", ...others].join(", nor at ");
  return `${where}; ${advice === `copy it to ${path}` ? "copy it there" : advice}`;
}

/** The location as the source has it, where a compiler has made it into a path that no one wrote. */
function asWritten({ backend, path }: Search, tree: EmbeddedTree | undefined): string {
  if (tree?.moduleUrls?.() !== "at-top") return path;
  const { up, down } = relativePathBetween(tree.root, path);
  if (up > 1 && !hasNoTop(backend, path)) return path;
  return ("../".repeat(up) || "./") + down.join("/");
}

/** @param tree The standalone program's tree, if the places tried were worked out from it. */
export function notFoundError(search: Search, tree: EmbeddedTree | undefined): FsError {
  const { path, failure } = search;
  if (failure) return pathError(FIND_ASSET, path, failure);
  // A place that failed for another reason than being missing, such as a permission, may hold it.
  for (const place of search.tried) {
    const seen = search.stat(place);
    if (isFailure(seen) && !isMissing(seen)) return pathError(FIND_ASSET, place, seen);
  }
  const error = pathError(FIND_ASSET, asWritten(search, tree), notFound(whyMissing(search, tree)));
  return new FsError(error.message, { ...error, path });
}

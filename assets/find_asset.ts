import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend } from "../backends/detect.ts";
import { program, programOn } from "../backends/detect_program.ts";
import { embeddingOf } from "../backends/embedded.ts";
import type { EmbeddedTree, ProgramInfo } from "../backends/program.ts";
import { isFailure, notFound, WINDOWS } from "../internal/core/mod.ts";
import {
  checkPathText,
  classOf,
  isAbsolute,
  orThrow,
  pathError,
  type PathLike,
  SEPARATOR,
} from "../internal/path/mod.ts";
import {
  FIND_ASSET,
  FOR_BROWSERS,
  INLINED,
  notFoundError,
  REMOTE,
  URL_AS_STRING,
} from "./advice.ts";
import { findByLastNames, findInOrBesideTree, findOnDisk } from "./places.ts";
import { Search } from "./search.ts";

/**
 * Finds a file or a directory that ships with the program, however that is built.
 * Write the `new URL(...)` in place, with a literal path: bundlers and file
 * tracers copy what it names.
 *
 * It looks at the location itself, so an embedded file wins. Then it looks at the
 * same place beside the real executable, or beside the real script if Deno was
 * started through a link. A compiled Bun program has lost its modules' folders, so
 * there `../x` is also `x`. An executable that is installed under a prefix, as `PREFIX/bin/NAME`
 * is, also has its assets in `PREFIX/share/NAME`.
 *
 * Nothing is cached between calls. Deno needs `--allow-read`.
 *
 * @param location A `file:` URL or an absolute path.
 * @returns An absolute path that exists, for `node:fs` or {@linkcode openRoot}.
 * @throws {TypeError} For a relative path, or a remote URL: `unpackAsset` takes one of a JSR package.
 * @throws {FsError} `FileNotFound`, which lists the places tried.
 *
 * @example
 * ```ts
 * import { readFileSync } from "node:fs";
 * import { findAsset } from "@whence/fs";
 *
 * const greeting = findAsset(new URL("./assets/greeting.txt", import.meta.url));
 * console.log(readFileSync(greeting, "utf8"));
 * ```
 */
export function findAsset(location: PathLike): string {
  return findAssetOn(builtInFirstBackend, location);
}

/**
 * A program that was compiled on another OS may hold URLs of that OS. This gives one that the
 * current OS can turn into a path.
 */
function forThisSystem(url: URL): URL {
  const isForeign = WINDOWS ? !url.host && !/^\/[a-z]:/i.test(url.pathname) : url.host !== "";
  if (!isForeign || treeThatLosesFolders(program)?.moduleUrls?.() !== "of-build") return url;
  return new URL(`file://${WINDOWS ? "/B:" : ""}${url.pathname}`);
}

function absolutePathOf(location: PathLike): string {
  const { protocol } = Object(location) as Partial<URL>;
  if (protocol === "") throw pathError(FIND_ASSET, String(location), notFound(FOR_BROWSERS));
  if (protocol === "data:") throw new TypeError(INLINED);
  if (protocol === "https:" || protocol === "http:") throw new TypeError(REMOTE);
  const path = checkPathText(
    protocol === "file:" ? forThisSystem(location as URL) : location,
    FIND_ASSET,
  );
  if (isAbsolute(path)) return path;
  if (/^(file|https?):/.test(path)) throw new TypeError(URL_AS_STRING);
  throw new TypeError('The location must be absolute: write new URL("./file", import.meta.url)');
}

/** The embedded tree, if the compiler may have moved module URLs out of it, as Bun's does. */
function treeThatLosesFolders(running: ProgramInfo): EmbeddedTree | undefined {
  const tree = running.treeFor(SEPARATOR);
  return !isFailure(tree) && tree?.moduleUrls ? tree : undefined;
}

export function findAssetOn(backend: SystemBackend, location: PathLike): string {
  const path = absolutePathOf(location);
  const isUrl = classOf(location) === "URL";
  const embedding = orThrow(embeddingOf(program, path), FIND_ASSET, path);
  let tree = embedding?.tree;
  if (!tree && isUrl) tree = treeThatLosesFolders(programOn(backend.host));

  const search = new Search(backend, path);
  if (tree?.entry) search.ownFiles.push(tree.entry);
  let found: string | undefined;
  if (embedding) found = findInOrBesideTree(search, embedding);
  else if (tree) found = findByLastNames(search, tree);
  else found = findOnDisk(search, isUrl);
  if (found) return found;
  throw notFoundError(search, tree);
}

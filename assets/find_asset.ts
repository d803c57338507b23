import type { Stat, SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend, runtime } from "../backends/detect.ts";
import { embeddingOf } from "../backends/embedded.ts";
import type { EmbeddedTree } from "../backends/runtime.ts";
import {
  type Failure,
  isFailure,
  isMissing,
  notFound,
  type Operation,
  WINDOWS,
} from "../internal/core/mod.ts";
import {
  checkPathText,
  classOf,
  isAbsolute,
  join,
  orThrow,
  pathError,
  type PathLike,
  SEPARATOR,
} from "../internal/path/mod.ts";
import { adviceFor, FOR_BROWSERS, INLINED, REMOTE, URL_AS_STRING, whyMissing } from "./advice.ts";
import { farFromTree, nearTree, onDisk, type Probe } from "./places.ts";

/**
 * Finds a file or a directory that ships with the program, however that is built.
 * Write the `new URL(...)` in place, with a literal path: bundlers and file
 * tracers copy what it names.
 *
 * It looks at the location itself, so an embedded file wins. Then it looks at the
 * same place beside the real executable, or beside the real script if Deno was
 * started through a link. A compiled Bun program has lost its modules' folders, so
 * there `../x` is also `x`. Nothing is cached between calls. Deno needs `--allow-read`.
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

const FIND_ASSET: Operation = ["find asset", "stat"];

/**
 * A program that was compiled on another OS may hold URLs of that OS. This gives one that the
 * current OS can turn into a path.
 */
function forThisSystem(url: URL): URL {
  const isForeign = WINDOWS ? !url.host && !/^\/[a-z]:/i.test(url.pathname) : url.host !== "";
  if (!isForeign || treeThatLosesFolders()?.moduleUrls?.() !== "of-build") return url;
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
function treeThatLosesFolders(): EmbeddedTree | undefined {
  const tree = runtime.program.treeFor(SEPARATOR);
  return !isFailure(tree) && tree?.moduleUrls ? tree : undefined;
}

export function findAssetOn(backend: SystemBackend, location: PathLike): string {
  const path = absolutePathOf(location);
  // The caller will read the file with the runtime's own API, so that API must find it. FFI cannot
  // see embedded files.
  const files = backend.isCustom ? backend : runtime.backend;
  // Only the caller's own path may lead to a prompt.
  const stat = (place: string): Stat | Failure =>
    (place === path ? undefined : files.refusal?.(place)) ?? files.stat(place);

  const tried: string[] = [];
  let unknownPlace: Failure | undefined;
  const probe: Probe = (candidate) => {
    if (isFailure(candidate)) {
      unknownPlace = candidate;
      return undefined;
    }
    // A trailing slash stays, as the caller may append a name to it.
    const place = path.endsWith(SEPARATOR) ? join(candidate, "") : candidate;
    if (tried.includes(place)) return undefined;
    tried.push(place);
    const exists = files.exists?.(place) ?? !isFailure(stat(place));
    return exists ? place : undefined;
  };

  const embedding = orThrow(embeddingOf(runtime.program, path), FIND_ASSET, path);
  let tree = embedding?.tree;
  if (!tree && classOf(location) === "URL" && !backend.isCustom) tree = treeThatLosesFolders();
  let found: string | undefined;
  if (embedding) found = nearTree(backend, path, embedding, probe);
  else if (tree) found = farFromTree(backend, path, tree, probe);
  else found = onDisk(backend, path, probe);
  if (found) return found;

  if (unknownPlace) throw pathError(FIND_ASSET, path, unknownPlace);
  // If a place failed for another reason than being missing, such as a permission, that is the
  // error to report.
  for (const place of tried) {
    const seen = stat(place);
    if (!isMissing(seen)) orThrow(seen, FIND_ASSET, place);
  }
  const advice = adviceFor(backend, path, tried, tree);
  throw pathError(FIND_ASSET, path, notFound(whyMissing(path, tried, advice)));
}

import type { Stat, SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend, runtime } from "../backends/detect.ts";
import { embeddingOf } from "../backends/embedded.ts";
import type { Tree } from "../backends/runtime.ts";
import {
  type Failure,
  isFailure,
  isMissing,
  notFound,
  type Operation,
  WINDOWS,
} from "../core/mod.ts";
import {
  checkPathText,
  classOf,
  isAbsolute,
  join,
  orThrow,
  pathError,
  type PathLike,
  SEPARATOR,
} from "../path/mod.ts";
import { adviceFor, FOR_BROWSERS, INLINED, REMOTE, URL_AS_STRING, whyMissing } from "./advice.ts";
import { farFromTree, type Look, nearTree, onDisk } from "./places.ts";

/**
 * Finds a file or a directory that ships with the program, however that is built.
 * Write the `new URL(...)` in place, with a literal path: bundlers and file
 * tracers copy what it names.
 *
 * It looks at the location itself, so an embedded file wins. Then it looks at the
 * same place beside the real executable, or beside the real script if Deno was
 * started through a link. A compiled Bun program has lost its modules' folders, so
 * there `../x` is also `x`. Nothing is kept between calls. Deno needs `--allow-read`.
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

/** The URL of a build machine that ran another system, as one that this system can read. */
function forThisSystem(url: URL): URL {
  const isForeign = WINDOWS ? !url.host && !/^\/[a-z]:/i.test(url.pathname) : url.host !== "";
  if (!isForeign || bunTree()?.bunUrls?.() !== "of-build") return url;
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

/** The tree of a compiled Bun program, which is the same for every path. */
function bunTree(): Tree | undefined {
  const tree = runtime.program.treeFor(SEPARATOR);
  return !isFailure(tree) && tree?.bunUrls ? tree : undefined;
}

export function findAssetOn(backend: SystemBackend, location: PathLike): string {
  const path = absolutePathOf(location);
  // The answer is for the runtime's own API, so that is what must see it.
  const files = backend.isCustom ? backend : runtime.backend;
  // Only the caller's own path may lead to a prompt.
  const stat = (place: string): Stat | Failure =>
    (place === path ? undefined : files.refusal?.(place)) ?? files.stat(place);

  const tried: string[] = [];
  let unknownPlace: Failure | undefined;
  const look: Look = (candidate) => {
    if (isFailure(candidate)) {
      unknownPlace = candidate;
      return undefined;
    }
    // A last slash is kept, as the caller may append a name to it.
    const place = path.endsWith(SEPARATOR) ? join(candidate, "") : candidate;
    if (tried.includes(place)) return undefined;
    tried.push(place);
    const exists = files.exists?.(place) ?? !isFailure(stat(place));
    return exists ? place : undefined;
  };

  const embedding = orThrow(embeddingOf(runtime.program, path), FIND_ASSET, path);
  let tree = embedding?.tree;
  if (!tree && classOf(location) === "URL" && !backend.isCustom) tree = bunTree();
  let found: string | undefined;
  if (embedding) found = nearTree(backend, path, embedding, look);
  else if (tree) found = farFromTree(backend, path, tree, look);
  else found = onDisk(backend, path, look);
  if (found) return found;

  if (unknownPlace) throw pathError(FIND_ASSET, path, unknownPlace);
  // A place that could not be looked at has an error of its own.
  for (const place of tried) {
    const seen = stat(place);
    if (!isMissing(seen)) orThrow(seen, FIND_ASSET, place);
  }
  const advice = adviceFor(backend, path, tried, tree);
  throw pathError(FIND_ASSET, path, notFound(whyMissing(path, tried, advice)));
}

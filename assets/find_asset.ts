import type { Stat, SystemBackend } from "../backends/backend.ts";
import { host, startupBackend } from "../backends/detect.ts";
import { type Embedding, embeddingOf } from "../backends/embedded.ts";
import { type Failure, isFailure, isMissing, notFound, type Operation } from "../core/mod.ts";
import {
  checkPathText,
  followWay,
  isAbsolute,
  join,
  orThrow,
  parentOf,
  pathError,
  type PathLike,
  SEPARATOR,
  wayBetween,
} from "../path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { followScript, pathOfScript } from "./directory.ts";

/**
 * Finds a file or a directory that ships with the program, however that is built.
 * Write the `new URL(...)` in place, with a literal path: bundlers and file
 * tracers copy what it names.
 *
 * It looks at the location itself, so an embedded file wins. Then it looks at the
 * same place beside the real executable, or beside the real script if Deno was
 * started through a link. Nothing is kept between calls. Deno needs `--allow-read`.
 *
 * @param location A `file:` URL or an absolute path.
 * @returns An absolute path that exists, for `node:fs` or {@linkcode openRoot}.
 * @throws {TypeError} For a relative path.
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
  return findAssetOn(startupBackend, location);
}

const FIND_ASSET: Operation = ["find asset", "stat"];

const FOR_BROWSERS =
  "the bundler has made the URL one for browsers, as Next does with webpack; build with Turbopack";
const HOW_TO_EMBED =
  `embed it (Bun: --asset; Deno: --include; pkg, and Node with "useVfs": "assets"), or `;

const canEmbed = ({ isInside, tree }: Embedding): boolean => isInside && tree.kind !== "absent";

/** The same place as `path` beside the real entry script, if that was started through a link. */
function besideRealScript(backend: SystemBackend, path: string): string {
  const entry = host.program.entry();
  const script = typeof entry === "string" ? undefined : pathOfScript(entry.script);
  if (typeof script !== "string") return path;
  const real = followScript(backend, script);
  return isFailure(real) ? path : followWay(parentOf(real), wayBetween(parentOf(script), path));
}

/** The places to look, in order. A later one is worked out only if it is needed. */
function* placesFor(
  backend: SystemBackend,
  path: string,
  embedding?: Embedding,
): Generator<string> {
  // Just outside the tree of `deno compile` is the temporary directory, where anyone can write.
  if (!embedding || canEmbed(embedding)) yield path;
  if (!embedding) return yield besideRealScript(backend, path);
  const home = parentOf(orThrow(findSelfPath(backend), FIND_ASSET, path));
  // The executable stands for the tree's root, or for the entry module's directory.
  const { root, entry } = embedding.tree;
  yield followWay(home, wayBetween(root, path));
  const fromEntry = entry && wayBetween(parentOf(entry), path);
  if (fromEntry && fromEntry.up <= 1) yield followWay(home, fromEntry);
}

export function findAssetOn(backend: SystemBackend, location: PathLike): string {
  if ((location as URL)?.protocol === "") {
    throw pathError(FIND_ASSET, String(location), notFound(FOR_BROWSERS));
  }
  const path = checkPathText(location, FIND_ASSET);
  if (!isAbsolute(path)) {
    throw new TypeError('The location must be absolute: write new URL("./file", import.meta.url)');
  }
  // The answer is for the runtime's own API, so that is what must see it.
  const files = backend.isCustom ? backend : host.backend;
  const embedding = orThrow(embeddingOf(host.program, path), FIND_ASSET, path);
  // Only the caller's own path may lead to a prompt.
  const look = (place: string): Stat | Failure =>
    place !== path && files.refusal?.(place) || files.stat(place);
  const tried: string[] = [];
  for (const each of placesFor(backend, path, embedding)) {
    // A last slash is kept, as the caller may append a name to it.
    const place = path.endsWith(SEPARATOR) ? join(each, "") : each;
    if (tried.includes(place)) continue;
    if (files.exists?.(place) ?? !isFailure(look(place))) return place;
    tried.push(place);
  }
  // A place that could not be looked at has an error of its own.
  for (const place of tried) {
    const found = look(place);
    if (!isMissing(found)) orThrow(found, FIND_ASSET, place);
  }
  const embed = embedding && canEmbed(embedding) ? HOW_TO_EMBED : "";
  const reason = `it is not at ${tried.join(", nor at ")}; ${embed}copy it to ${tried.at(-1)}`;
  throw pathError(FIND_ASSET, path, notFound(reason));
}

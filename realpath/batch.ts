/** Resolves many paths, directory by directory. */

import type { Lookups, SystemBackend } from "../backends/backend.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  runSync,
  WINDOWS,
} from "../internal/core/mod.ts";
import { isTooLong, join, ownedText, textOf } from "../internal/path/mod.ts";
import { resolve, unlessEmbedded } from "./resolve.ts";
import { asOnDisk, ignoresCase } from "./spelling.ts";
import { type MissingMode, resolvedPathOf, walk, type WalkPosition } from "../backends/walk.ts";

/** With this many names in one directory, listing it is quicker than a look at each. */
const WORTH_A_SCAN = 4;

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) known.set(key, value = compute(key));
    return value;
  };
}

/**
 * Splits off the last component, if it is a name. The rest needs no trailing slash
 * to be checked as a directory: looking for the name in it does that.
 */
function split(path: string): [directory: string, name: string] | undefined {
  const cut = path.lastIndexOf("/");
  const name = path.slice(cut + 1);
  if (name === "" || name === "." || name === "..") return undefined;
  return [cut < 0 ? "" : path.slice(0, cut || 1), name];
}

/** Makes a function that resolves directories, and caches each look-up. */
function directoryFinder(
  backend: SystemBackend,
  missing: MissingMode,
): (directory: string) => WalkPosition | Failure {
  const readLink = memoize((path: string) => ownedText(backend.readLink(AT_FDCWD, path, true)));
  const dirPath = memoize(backend.dirPath);
  const shared: Lookups = {
    host: backend.host,
    readLink: (_dir, path) => readLink(textOf(path)),
    stat: memoize(backend.stat),
    dirPath,
    realPath: backend.realPath && memoize(backend.realPath),
    refusal: backend.refusal,
  };
  function startOf(path: string): WalkPosition | Failure {
    const start = path[0] === "/" ? "/" : dirPath(AT_FDCWD);
    return isFailure(start) ? start : { path: start, links: 0 };
  }
  const positionOf: (directory: string) => WalkPosition | Failure = memoize((directory) => {
    const parts = split(directory);
    const start = parts ? positionOf(parts[0]) : startOf(directory);
    return isFailure(start)
      ? start
      : runSync(walk(shared, start, parts?.[1] ?? directory, missing === "any" ? "any" : "none"));
  });
  return positionOf;
}

function resolveNames(
  backend: SystemBackend,
  position: WalkPosition,
  names: string[],
  missing: MissingMode,
): (string | Failure)[] {
  const scans = names.length >= WORTH_A_SCAN && !position.hidden;
  const nonLinks = scans && backend.nonLinksAmong?.(position.path, names) || [];
  const prefix = join(position.path, "");
  return names.map((name, i) => {
    const path = prefix + name;
    return nonLinks[i] && !isTooLong(path) && !backend.refusal?.(path)
      ? path
      : resolvedPathOf(runSync(walk(backend, position, name, missing)));
  });
}

/** Gives what {@linkcode resolve} would for each of the checked `paths`. */
export function resolveBatch(
  backend: SystemBackend,
  paths: readonly string[],
  missing: MissingMode,
): (string | Failure)[] {
  const results = new Array<string | Failure | undefined>(paths.length);
  const groups = new Map<string, { names: string[]; indexes: number[] }>();
  for (const [index, path] of WINDOWS ? [] : paths.entries()) {
    const [directory, name] = split(path) ?? [];
    if (directory === undefined) continue;
    let group = groups.get(directory);
    if (!group) groups.set(directory, group = { names: [], indexes: [] });
    group.names.push(name!);
    group.indexes.push(index);
  }
  const positionOf = directoryFinder(backend, missing);
  for (const [directory, { names, indexes }] of groups) {
    const position = positionOf(directory);
    const found = isFailure(position)
      ? names.map(() => position)
      : resolveNames(backend, position, names, missing);
    indexes.forEach((index, i) => results[index] = found[i]);
  }
  return paths.map((path, index) => {
    const result = results[index];
    // A sandbox may forbid a look at an ancestor and still allow the whole path, so `EACCES` is
    // tried again in one step.
    return result === undefined || failedWith(result, "EACCES")
      ? resolve(backend, path, missing)
      : unlessEmbedded(
        backend,
        path,
        ignoresCase(backend.host) ? runSync(asOnDisk(backend, result)) : result,
      );
  });
}

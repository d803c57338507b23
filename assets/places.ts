/** Where an asset is looked for: one list of places for each kind of location. */

import type { SystemBackend } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_self.ts";
import type { Embedding } from "../backends/embedded.ts";
import type { Tree } from "../backends/host.ts";
import { type Failure, isFailure } from "../core/mod.ts";
import { followWay, join, namesBelowTop, parentOf, type Way, wayBetween } from "../path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { followScript, pathOfScript } from "./directory.ts";

/** Places in order, or why one is not known. A later one is worked out only if it is needed. */
export type Places = Iterable<string | Failure>;

const below = (directory: string, names: string[]): string =>
  followWay(directory, { up: 0, down: names });

/** Where each of `ways` leads from the executable's directory. */
function besideExecutable(backend: SystemBackend, ways: Way[]): Places {
  const exe = findSelfPath(backend);
  return isFailure(exe) ? [exe] : ways.map((way) => followWay(parentOf(exe), way));
}

/** A path on disk, and the same place beside the real entry script, if that was started through a link. */
export function* onDisk(backend: SystemBackend, path: string): Places {
  yield path;
  const entry = thisProcess.entry();
  const script = typeof entry === "string" ? undefined : pathOfScript(entry.script);
  if (typeof script !== "string") return;
  const real = followScript(backend, script);
  if (!isFailure(real)) yield followWay(parentOf(real), wayBetween(parentOf(script), path));
}

/** The `x` of a way that is `../x`. */
function afterOneClimb({ up, down }: Way): string[] | undefined {
  if (up === 1) return down.includes("..") ? undefined : down;
  // A path that was joined as text still has its dots.
  return down[0] === ".." ? afterOneClimb({ up: 1, down: down.slice(1) }) : undefined;
}

/** A path in a standalone program's tree, or one level above it. */
export function* nearTree(
  backend: SystemBackend,
  path: string,
  { tree, isInside }: Embedding,
): Places {
  // Just outside the tree of `deno compile` is the temporary directory, where anyone can write.
  if (isInside && tree.kind !== "absent") yield path;

  // To Bun, `src/app.ts` is at the top of the tree. Its `../x` was the project's `x`.
  const fromRoot = wayBetween(tree.root, path);
  const inProject = tree.bunUrls && afterOneClimb(fromRoot);
  if (inProject && tree.bunUrls !== "in-place") yield below(tree.root, inProject);

  // The executable stands for the tree's root, or for the entry module's directory.
  const ways = [fromRoot];
  const fromEntry = tree.entry && wayBetween(parentOf(tree.entry), path);
  if (fromEntry && fromEntry.up <= 1) ways.push(fromEntry);
  if (inProject) ways.push({ up: 0, down: inProject });
  yield* besideExecutable(backend, ways);
}

/** The nearest directory above a module that has a package.json, or else the module's own. */
function packageOf(module: string): string {
  for (let above = parentOf(module); above !== parentOf(above); above = parentOf(above)) {
    if (!isFailure(host.backend.stat(join(above, "package.json")))) return above;
  }
  return parentOf(module);
}

/** Whether a path is in the package of a module that a compiled program has loaded from disk. */
export function isOfLoadedModule(path: string): boolean {
  const modules = thisProcess.modulesOnDisk?.() ?? [];
  return modules.some((module) => wayBetween(packageOf(module), path).up === 0);
}

/** A URL that is far from the tree of a compiled Bun program. */
export function* farFromTree(backend: SystemBackend, path: string, tree: Tree): Places {
  const names = namesBelowTop(path);
  const isOfBuild = tree.bunUrls === "of-build";
  // `../../lib` has become `/lib`, which is the system's and not the program's.
  const mayBeOnDisk = isOfBuild || names.length > 1;
  if (mayBeOnDisk && isOfLoadedModule(path)) yield path;

  // Any tail of the build machine's `/build/app/assets/x` may be what was shipped.
  const tails = isOfBuild ? names.map((_, start) => names.slice(start)) : [names];
  if (tree.bunUrls !== "in-place") yield* tails.map((tail) => below(tree.root, tail));
  yield* besideExecutable(backend, tails.map((down) => ({ up: 0, down })));
  if (mayBeOnDisk) yield path;
}

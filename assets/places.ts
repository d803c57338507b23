/** Where an asset is looked for: one list of places for each kind of location. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import type { Embedding } from "../backends/embedded.ts";
import type { Tree } from "../backends/runtime.ts";
import { type Failure, isFailure } from "../core/mod.ts";
import { followWay, join, namesBelowTop, parentOf, type Way, wayBetween } from "../path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { followScript, pathOfScript } from "./directory.ts";

/**
 * Looks at a place, or notes why one is not known, and gives the answer if that is it.
 * A later place is worked out only if it is needed, as finding the executable can take long.
 */
export type Look = (place: string | Failure) => string | undefined;

function firstAt(directory: string | Failure, ways: Way[], look: Look): string | undefined {
  if (isFailure(directory)) return look(directory);
  for (const way of ways) {
    const found = look(followWay(directory, way));
    if (found) return found;
  }
}

function besideExecutable(backend: SystemBackend, ways: Way[], look: Look): string | undefined {
  const exe = findSelfPath(backend);
  return firstAt(isFailure(exe) ? exe : parentOf(exe), ways, look);
}

/** The same place beside the real entry script, if that was started through a link. */
function besideScript(backend: SystemBackend, path: string, look: Look): string | undefined {
  const entry = runtime.self.entry();
  const script = typeof entry === "string" ? undefined : pathOfScript(entry.script);
  if (typeof script !== "string") return undefined;
  const real = followScript(backend, script);
  return isFailure(real)
    ? undefined
    : look(followWay(parentOf(real), wayBetween(parentOf(script), path)));
}

export function onDisk(backend: SystemBackend, path: string, look: Look): string | undefined {
  return look(path) ?? besideScript(backend, path, look);
}

/** The `x` of a way that is `../x`. */
function afterOneClimb({ up, down }: Way): Way | undefined {
  if (up === 1) return down.includes("..") ? undefined : { up: 0, down };
  // A path that was joined as text still has its dots.
  return down[0] === ".." ? afterOneClimb({ up: 1, down: down.slice(1) }) : undefined;
}

/** A path in a standalone program's tree, or one level above it. */
export function nearTree(
  backend: SystemBackend,
  path: string,
  { tree, isInside }: Embedding,
  look: Look,
): string | undefined {
  // Just outside the tree of `deno compile` is the temporary directory, where anyone can write.
  const itself = isInside && tree.kind !== "absent" && look(path);
  if (itself) return itself;

  // To Bun, `src/app.ts` is at the top of the tree. Its `../x` was the project's `x`.
  const bunUrls = tree.bunUrls?.();
  const fromRoot = wayBetween(tree.root, path);
  const inProject = bunUrls && afterOneClimb(fromRoot);
  const embedded = inProject && bunUrls !== "in-place" && look(followWay(tree.root, inProject));
  if (embedded) return embedded;

  // The executable stands for the tree's root, or for the entry module's directory.
  const ways = [fromRoot];
  const fromEntry = tree.entry && wayBetween(parentOf(tree.entry), path);
  if (fromEntry && fromEntry.up <= 1) ways.push(fromEntry);
  if (inProject) ways.push(inProject);
  return besideExecutable(backend, ways, look);
}

/** The nearest directory above a module that has a package.json, or else the module's own. */
function packageOf(module: string): string {
  for (let above = parentOf(module); above !== parentOf(above); above = parentOf(above)) {
    if (!isFailure(runtime.backend.stat(join(above, "package.json")))) return above;
  }
  return parentOf(module);
}

/** Whether a path is in the package of a module that a compiled program has loaded from disk. */
export function isOfLoadedModule(path: string): boolean {
  const modules = runtime.self.modulesOnDisk?.() ?? [];
  return modules.some((module) => wayBetween(packageOf(module), path).up === 0);
}

/** A URL that is far from the tree of a compiled Bun program. */
export function farFromTree(
  backend: SystemBackend,
  path: string,
  tree: Tree,
  look: Look,
): string | undefined {
  const bunUrls = tree.bunUrls?.();
  const names = namesBelowTop(path);
  // `../../lib` has become `/lib`, which is the system's and not the program's.
  const mayBeOnDisk = bunUrls === "of-build" || names.length > 1;
  // Any tail of the build machine's `/build/app/assets/x` may be what was shipped.
  const tails = bunUrls === "of-build" ? names.map((_, start) => names.slice(start)) : [names];
  const ways = tails.map((down) => ({ up: 0, down }));

  let found = mayBeOnDisk && isOfLoadedModule(path) ? look(path) : undefined;
  if (bunUrls !== "in-place") found ??= firstAt(tree.root, ways, look);
  found ??= besideExecutable(backend, ways, look);
  if (mayBeOnDisk) found ??= look(path);
  return found;
}

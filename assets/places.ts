/** Where an asset is looked for: one list of places for each kind of location. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import type { Embedding } from "../backends/embedded.ts";
import type { EmbeddedTree } from "../backends/runtime.ts";
import { type Failure, isFailure } from "../internal/core/mod.ts";
import {
  join,
  namesBelowTop,
  parentOf,
  type RelativePath,
  relativePathBetween,
  resolveRelative,
} from "../internal/path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { followScript, pathOfScript } from "./directory.ts";

/**
 * Returns a candidate path if it exists. Given a failure in place of a path, it records that for
 * the error. Candidates are worked out one at a time, as finding the executable can be slow.
 */
export type Probe = (place: string | Failure) => string | undefined;

function firstAt(
  directory: string | Failure,
  paths: RelativePath[],
  probe: Probe,
): string | undefined {
  if (isFailure(directory)) return probe(directory);
  for (const relative of paths) {
    const found = probe(resolveRelative(directory, relative));
    if (found) return found;
  }
}

function besideExecutable(
  backend: SystemBackend,
  paths: RelativePath[],
  probe: Probe,
): string | undefined {
  const exe = findSelfPath(backend);
  return firstAt(isFailure(exe) ? exe : parentOf(exe), paths, probe);
}

/** The same place beside the real entry script, if that was started through a link. */
function besideScript(backend: SystemBackend, path: string, probe: Probe): string | undefined {
  const entry = runtime.program.entry();
  const script = typeof entry === "string" ? undefined : pathOfScript(entry.script);
  if (typeof script !== "string") return undefined;
  const real = followScript(backend, script);
  return isFailure(real)
    ? undefined
    : probe(resolveRelative(parentOf(real), relativePathBetween(parentOf(script), path)));
}

export function onDisk(backend: SystemBackend, path: string, probe: Probe): string | undefined {
  return probe(path) ?? besideScript(backend, path, probe);
}

/** For a relative path `../x`, this gives `x`. It gives nothing for any other form. */
function afterOneClimb({ up, down }: RelativePath): RelativePath | undefined {
  if (up === 1) return down.includes("..") ? undefined : { up: 0, down };
  // A path that was joined as text still has its dots.
  return down[0] === ".." ? afterOneClimb({ up: 1, down: down.slice(1) }) : undefined;
}

/** Looks for a path that is in a standalone program's tree, or one level above it. */
export function nearTree(
  backend: SystemBackend,
  path: string,
  { tree, isInside }: Embedding,
  probe: Probe,
): string | undefined {
  // Just outside the tree of `deno compile` is the temporary directory, where anyone can write.
  const itself = isInside && tree.kind !== "absent" && probe(path);
  if (itself) return itself;

  // Bun puts `src/app.ts` at the top of the tree, so a `../x` in it was the project's `x`.
  const moduleUrls = tree.moduleUrls?.();
  const fromRoot = relativePathBetween(tree.root, path);
  const inProject = moduleUrls && afterOneClimb(fromRoot);
  const embedded = inProject && moduleUrls !== "in-place" &&
    probe(resolveRelative(tree.root, inProject));
  if (embedded) return embedded;

  // On disk, the executable's directory takes the place of the tree's root, or of the entry
  // module's directory.
  const paths = [fromRoot];
  const fromEntry = tree.entry && relativePathBetween(parentOf(tree.entry), path);
  if (fromEntry && fromEntry.up <= 1) paths.push(fromEntry);
  if (inProject) paths.push(inProject);
  return besideExecutable(backend, paths, probe);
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
  const modules = runtime.program.modulesOnDisk?.() ?? [];
  return modules.some((module) => relativePathBetween(packageOf(module), path).up === 0);
}

/** Looks for a URL that is more than one level outside the tree of a compiled Bun program. */
export function farFromTree(
  backend: SystemBackend,
  path: string,
  tree: EmbeddedTree,
  probe: Probe,
): string | undefined {
  const moduleUrls = tree.moduleUrls?.();
  const names = namesBelowTop(path);
  // `../../lib` has become `/lib`, which is the system's and not the program's.
  const mayBeOnDisk = moduleUrls === "of-build" || names.length > 1;
  // If the URL is the build machine's `/build/app/assets/x`, then `app/assets/x`, `assets/x` or `x`
  // may be what was shipped.
  const tails = moduleUrls === "of-build" ? names.map((_, start) => names.slice(start)) : [names];
  const paths = tails.map((down) => ({ up: 0, down }));

  let found = mayBeOnDisk && isOfLoadedModule(path) ? probe(path) : undefined;
  if (moduleUrls !== "in-place") found ??= firstAt(tree.root, paths, probe);
  found ??= besideExecutable(backend, paths, probe);
  if (mayBeOnDisk) found ??= probe(path);
  return found;
}

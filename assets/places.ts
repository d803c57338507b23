/** Where an asset is looked for: one list of places for each kind of location. */

import { runtime } from "../backends/detect.ts";
import { program, programOn } from "../backends/detect_program.ts";
import type { Embedding } from "../backends/embedded.ts";
import type { EmbeddedTree } from "../backends/program.ts";
import { isFailure } from "../internal/core/mod.ts";
import {
  join,
  namesBelowTop,
  parentOf,
  type RelativePath,
  relativePathBetween,
} from "../internal/path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { followScript, pathOfScript } from "./directory.ts";
import type { Search } from "./search.ts";

/** `a/b/c`, `b/c` and `c`, each after `up` climbs. */
function tailsOf(path: string, up: number): RelativePath[] {
  const names = namesBelowTop(path);
  return names.map((_, start) => ({ up, down: names.slice(start) }));
}

/** The same place beside the real entry script, if that was started through a link. */
function besideScript(search: Search): string | undefined {
  const entry = program.entry();
  const script = typeof entry === "string" ? undefined : pathOfScript(entry.script);
  if (typeof script !== "string") return undefined;
  const real = followScript(search.backend, script);
  if (isFailure(real)) return undefined;
  return search.from(parentOf(real), [relativePathBetween(parentOf(script), search.path)]);
}

/**
 * For a standalone program whose location is a path on disk. The module of a Node single executable
 * has the executable's own path, and a URL may have climbed far out of any program's tree.
 */
function installedCopy(search: Search, isUrl: boolean): string | undefined {
  const exe = findSelfPath(search.backend);
  if (isFailure(exe)) return undefined;
  search.ownFiles.push(exe);
  const fromExe = relativePathBetween(parentOf(exe), search.path);
  if (fromExe.up === 0) return search.inPrefixOf(exe, [fromExe]);
  return isUrl ? search.inPrefixOf(exe, tailsOf(search.path, 1)) : undefined;
}

export function findOnDisk(search: Search, isUrl: boolean): string | undefined {
  const found = search.at(search.path) ?? besideScript(search);
  if (found || !programOn(search.backend.host).isStandalone()) return found;
  return installedCopy(search, isUrl);
}

/** For a relative path `../x`, this gives `x`. It gives nothing for any other form. */
function afterOneClimb({ up, down }: RelativePath): RelativePath | undefined {
  if (up === 1) return down.includes("..") ? undefined : { up: 0, down };
  // A path that was joined as text still has its dots.
  return down[0] === ".." ? afterOneClimb({ up: 1, down: down.slice(1) }) : undefined;
}

/** Looks for a path that is in a standalone program's tree, or one level above it. */
export function findInOrBesideTree(
  search: Search,
  { tree, isInside }: Embedding,
): string | undefined {
  const { path } = search;
  // Just outside the tree of `deno compile` is the temporary directory, where anyone can write.
  const itself = isInside && tree.kind !== "absent" && search.at(path);
  if (itself) return itself;

  // Bun puts `src/app.ts` at the top of the tree, so a `../x` in it was the project's `x`.
  const moduleUrls = tree.moduleUrls?.();
  const fromRoot = relativePathBetween(tree.root, path);
  const inProject = moduleUrls && afterOneClimb(fromRoot);
  const embedded = inProject && moduleUrls !== "in-place" &&
    search.from(tree.root, [inProject]);
  if (embedded) return embedded;

  // On disk, the executable's directory takes the place of the tree's root, or of the entry
  // module's directory.
  const paths = [fromRoot];
  if (tree.project) paths.push(relativePathBetween(tree.project, path));
  const fromEntry = tree.entry && relativePathBetween(parentOf(tree.entry), path);
  if (fromEntry && fromEntry.up <= 1) paths.push(fromEntry);
  if (inProject) paths.push(inProject);
  return search.fromExecutable(paths);
}

/** The nearest directory above a module that has a package.json, or else the module's own. */
function packageRootOf(module: string): string {
  for (let above = parentOf(module); above !== parentOf(above); above = parentOf(above)) {
    if (!isFailure(runtime.backend.stat(join(above, "package.json")))) return above;
  }
  return parentOf(module);
}

/** Whether a path is in the package of a module that a compiled program has loaded from disk. */
export function isOfLoadedModule(path: string): boolean {
  const modules = program.modulesOnDisk?.() ?? [];
  return modules.some((module) => relativePathBetween(packageRootOf(module), path).up === 0);
}

/** Looks for a URL that is more than one level outside the tree of a compiled Bun program. */
export function findByLastNames(search: Search, tree: EmbeddedTree): string | undefined {
  const { path } = search;
  const moduleUrls = tree.moduleUrls?.();
  const names = namesBelowTop(path);
  // `../../lib` has become `/lib`, which is the system's and not the program's.
  const mayBeOnDisk = moduleUrls === "of-build" || names.length > 1;
  // If the URL is the build machine's `/build/app/assets/x`, then `app/assets/x`, `assets/x` or `x`
  // may be what was shipped.
  const paths = moduleUrls === "of-build" ? tailsOf(path, 0) : [{ up: 0, down: names }];

  let found = mayBeOnDisk && isOfLoadedModule(path) ? search.at(path) : undefined;
  if (moduleUrls !== "in-place") found ??= search.from(tree.root, paths);
  found ??= search.fromExecutable(paths);
  if (mayBeOnDisk) found ??= search.at(path);
  return found;
}

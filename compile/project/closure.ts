/** The named packages, and all that they depend on. */

import { dirname, relative } from "node:path";
import { upwardsFrom } from "./paths.ts";
import {
  checkNotBrokenLink,
  dependenciesOf,
  findPackage,
  LEAVE_PLUG_AND_PLAY,
  manifestOf,
  type PackageJson,
  usesPlugAndPlay,
} from "./installed.ts";
import {
  buildRunsOn,
  isBuildForOneSystem,
  isDeclaredFor,
  lacksCodeFor,
  wrongSystem,
} from "./native.ts";
import type { System } from "./system.ts";

export interface Package {
  /** The name by which it was first reached. */
  readonly name: string;
  /** Its real path, which is what makes it one package however many links lead to it. */
  readonly directory: string;
  readonly dependencies: Map<string, Package>;
}

export interface Closure {
  /** Two workspaces may each have their own package of one name. */
  readonly named: [name: string, Package][];
  /** By their directories. */
  readonly all: Map<string, Package>;
}

/** The directories of the packages that the project gets by a name. It throws if there are none. */
export function installedAs(name: string, project: string[]): string[] {
  const found = new Set(project.flatMap((directory) => findPackage(name, directory) ?? []));
  if (found.size > 0) return [...found];
  if (usesPlugAndPlay(project)) {
    throw new Error(`Cannot ship the package ${name}: ${LEAVE_PLUG_AND_PLAY}`);
  }
  throw new Error(
    `The packages option names ${name}, which is not installed in this project; ` +
      "install it, or name the dependency of the project that uses it",
  );
}

/** The directories of those of a package's dependencies that are installed, by name. */
function installedDependenciesOf(directory: string, manifest: PackageJson): Map<string, string> {
  const found = new Map<string, string>();
  for (const name of Object.keys(dependenciesOf(manifest)).sort()) {
    const path = findPackage(name, directory);
    if (path) found.set(name, path);
    else if (manifest.dependencies?.[name] !== undefined) checkNotBrokenLink(name, directory);
  }
  return found;
}

/**
 * Removes the optional dependencies that are for other systems from `found`.
 * Throws if the package cannot run on this one.
 */
function fitToSystem(
  { name, directory }: Package,
  manifest: PackageJson,
  found: Map<string, string>,
  system: System,
): void {
  const optional = Object.keys(manifest.optionalDependencies ?? {});
  const isSomeMissing = optional.some((dependency) => !found.has(dependency));
  let hasBuild = false;
  let hasForeignBuild = false;
  for (const dependency of optional) {
    const path = found.get(dependency);
    if (!path) continue;
    const isBuild = isBuildForOneSystem(path);
    const fits = isBuild ? buildRunsOn(path, system) : isDeclaredFor(manifestOf(path), system);
    if (!fits) found.delete(dependency);
    hasBuild ||= isBuild && fits;
    hasForeignBuild ||= isBuild && !fits;
  }
  // With nothing else to install, a build for another system is an extra.
  const lacksBuild = hasForeignBuild && !hasBuild && isSomeMissing;
  if (lacksBuild || !isDeclaredFor(manifest, system) || lacksCodeFor(directory, system, hasBuild)) {
    throw wrongSystem(name, system);
  }
}

/** @param system What the program is compiled for. A bundle may run anywhere. */
export function closureOf(roots: [name: string, directory: string][], system?: System): Closure {
  const all = new Map<string, Package>();

  function visit(name: string, directory: string): Package {
    const known = all.get(directory);
    if (known) return known;
    const visited: Package = { name, directory, dependencies: new Map() };
    all.set(directory, visited);
    const manifest = manifestOf(directory);
    const found = installedDependenciesOf(directory, manifest);
    if (system) fitToSystem(visited, manifest, found, system);
    for (const [dependency, path] of found) {
      visited.dependencies.set(dependency, visit(dependency, path));
    }
    return visited;
  }

  const named = roots.map(([name, directory]): [string, Package] => [name, visit(name, directory)]);
  return { named, all };
}

/** The package of a closure that holds a file. What is installed inside a package is not part of it. */
export function packageHolding(real: string, { all }: Closure): Package | undefined {
  const directory = upwardsFrom(dirname(real)).find((above) => all.has(above));
  if (!directory || /^node_modules[\\/]/.test(relative(directory, real))) return undefined;
  return all.get(directory);
}

/** A package, and all that it depends on. */
export function reachedFrom(start: Package): Set<Package> {
  const reached = new Set([start]);
  for (const { dependencies } of reached) {
    for (const dependency of dependencies.values()) reached.add(dependency);
  }
  return reached;
}

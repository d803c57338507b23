/** The named packages, and all that they depend on. */

import { dependencyNamesOf, findPackage, type Manifest, manifestOf } from "./installed.ts";
import { runsOn, type System, wrongSystem } from "./native.ts";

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
  throw new Error(
    `The packages option names ${name}, which is not installed in this project; ` +
      "install it, or name the dependency of the project that uses it",
  );
}

/**
 * The directories of a package's dependencies, by name. One that is missing is left out, and so
 * is an optional one for another system.
 */
function dependenciesOf(
  { name, directory }: Package,
  manifest: Manifest,
  system: System | undefined,
): Map<string, string> {
  const found = new Map<string, string>();
  for (const dependency of dependencyNamesOf(manifest)) {
    const path = findPackage(dependency, directory);
    if (path) found.set(dependency, path);
  }
  if (!system) return found;

  // A native package lists a build for each system as optional, and has one of them installed.
  const optional = Object.keys(manifest.optionalDependencies ?? {});
  const installed = optional.filter((dependency) => found.has(dependency));
  const builds = installed.filter((dependency) => {
    const { os, cpu } = manifestOf(found.get(dependency)!);
    return os !== undefined || cpu !== undefined;
  });
  const foreign = builds.filter((build) => !runsOn(manifestOf(found.get(build)!), system));
  const hasOnlyForeign = foreign.length > 0 && foreign.length === builds.length;
  // With nothing else to install, it is an extra for one system, as fsevents is.
  if (hasOnlyForeign && installed.length < optional.length) throw wrongSystem(name, system);
  for (const build of foreign) found.delete(build);
  return found;
}

/** @param system What the program is compiled for. A bundle may run anywhere. */
export function closureOf(names: string[], project: string[], system: System | undefined): Closure {
  const all = new Map<string, Package>();

  function visit(name: string, directory: string): Package {
    const known = all.get(directory);
    if (known) return known;
    const manifest = manifestOf(directory);
    if (system && !runsOn(manifest, system)) throw wrongSystem(name, system);
    const visited: Package = { name, directory, dependencies: new Map() };
    all.set(directory, visited);
    for (const [dependency, path] of dependenciesOf(visited, manifest, system)) {
      visited.dependencies.set(dependency, visit(dependency, path));
    }
    return visited;
  }

  const named = names.flatMap((name) =>
    installedAs(name, project).map((directory): [string, Package] => [name, visit(name, directory)])
  );
  return { named, all };
}

/** A package, and all that it depends on. */
export function reachedFrom(start: Package): Set<Package> {
  const reached = new Set([start]);
  for (const { dependencies } of reached) {
    for (const dependency of dependencies.values()) reached.add(dependency);
  }
  return reached;
}

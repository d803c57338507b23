/** Reads what is installed, by the rule that runtimes use. It holds for every package manager's layout. */

import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { packageOf, readSource, realOrSame, upwardsFrom } from "../paths.ts";

export interface Manifest {
  readonly type?: string;
  readonly os?: string | string[];
  readonly cpu?: string | string[];
  readonly libc?: string | string[];
  readonly dependencies?: object;
  readonly devDependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
}

/** A package that has no readable manifest has no dependencies. */
export function manifestOf(directory: string): Manifest {
  try {
    return JSON.parse(readSource(join(directory, "package.json")).trim()) ?? {};
  } catch {
    return {};
  }
}

/** What a package may load when it runs. */
export function dependencyNamesOf(manifest: Manifest): string[] {
  const { dependencies, optionalDependencies, peerDependencies } = manifest;
  return Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }).sort();
}

/** What one of the project's own packages may import. One that is bundled often lists them as dev dependencies. */
export function projectDependencyNamesOf(directory: string): string[] {
  const manifest = manifestOf(directory);
  return [...dependencyNamesOf(manifest), ...Object.keys(manifest.devDependencies ?? {})];
}

/** The real directory of the package that a module in `from` gets by this name. */
export function findPackage(name: string, from: string): string | undefined {
  const found = upwardsFrom(from)
    .map((directory) => join(directory, "node_modules", name))
    .find((candidate) => existsSync(candidate));
  return found && realpathSync.native(found);
}

/** The nearest directory, from this one up, that has a package.json. */
export function manifestDirectoryOf(directory: string): string | undefined {
  return upwardsFrom(directory).find((above) => existsSync(join(above, "package.json")));
}

/** The project's own packages: those that hold `starts`, and the workspaces that they depend on. */
export function projectDirectoriesOf(starts: string[]): string[] {
  const project = new Set(
    starts.map(realOrSame).map((start) => manifestDirectoryOf(start) ?? start),
  );
  for (const directory of project) {
    for (const name of projectDependencyNamesOf(directory)) {
      const found = findPackage(name, directory);
      if (found && !packageOf(join(found, "package.json"))) project.add(found);
    }
  }
  return [...project];
}

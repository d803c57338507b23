/** Reads what is installed, by the rule that runtimes use. It holds for every package manager's layout. */

import { existsSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { packageOf, readSource, realOrSame, upwardsFrom } from "../paths.ts";

type Dependencies = Record<string, unknown>;

export interface PackageJson {
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly bin?: string | Record<string, string>;
  readonly os?: string | string[];
  readonly cpu?: string | string[];
  readonly libc?: string | string[];
  readonly dependencies?: Dependencies;
  readonly devDependencies?: Dependencies;
  readonly optionalDependencies?: Dependencies;
  readonly peerDependencies?: Dependencies;
  readonly peerDependenciesMeta?: Dependencies;
}

/** A package that has no readable manifest has no dependencies. */
export function manifestOf(directory: string): PackageJson {
  try {
    return JSON.parse(readSource(join(directory, "package.json")).trim()) ?? {};
  } catch {
    return {};
  }
}

/** What a package may load when it runs. Some name an optional peer only in `peerDependenciesMeta`. */
export function dependenciesOf(manifest: PackageJson): Dependencies {
  return {
    ...manifest.peerDependenciesMeta,
    ...manifest.peerDependencies,
    ...manifest.optionalDependencies,
    ...manifest.dependencies,
  };
}

/** What one of the project's own packages may import. One that is bundled often lists them as dev dependencies. */
export function projectDependencyNamesOf(directory: string): string[] {
  const manifest = manifestOf(directory);
  return Object.keys({ ...dependenciesOf(manifest), ...manifest.devDependencies }).sort();
}

const PACKAGE_NAME = /^(@[\w.~-]+\/)?[\w~-][\w.~-]*(?=\/|$)/;

export function isPackageName(text: string): boolean {
  return PACKAGE_NAME.exec(text)?.[0] === text;
}

/** The package that a specifier names, such as `@a/b` for `@a/b/c.js`. Absent for a path or a built-in. */
export function packageNameOf(specifier: string): string | undefined {
  const name = PACKAGE_NAME.exec(specifier)?.[0];
  return name && !isBuiltin(name) ? name : undefined;
}

/** The name of a package's directory, with its scope. */
export function installedNameOf(directory: string): string {
  return directory.replaceAll("\\", "/").split("/node_modules/").at(-1)!;
}

/** The real directory of the package that a module in `from` gets by this name. */
export function findPackage(name: string, from: string): string | undefined {
  const found = upwardsFrom(from)
    .map((directory) => join(directory, "node_modules", name))
    .find((candidate) => existsSync(candidate));
  return found && realpathSync.native(found);
}

/** Whether a package is a workspace: source of the project's own, which is only linked. */
export function isWorkspace(directory: string): boolean {
  return !packageOf(join(directory, "package.json"));
}

/** The nearest directory, from this one up, that has a package.json. */
export function manifestDirectoryOf(directory: string): string | undefined {
  return upwardsFrom(directory).find((above) => existsSync(join(above, "package.json")));
}

/** The project's own packages: those that hold `starts`, and the workspaces that they depend on. */
export function projectDirectoriesOf(starts: string[]): string[] {
  const homes = starts.map(realOrSame).map((start) => manifestDirectoryOf(start) ?? start);
  // An entry point may be an installed package's command. The first start is the build's own.
  const project = new Set(homes.filter((home, index) => index === 0 || isWorkspace(home)));
  for (const directory of project) {
    for (const name of projectDependencyNamesOf(directory)) {
      const found = findPackage(name, directory);
      if (found && isWorkspace(found)) project.add(found);
    }
  }
  return [...project];
}

/** Yarn's Plug'n'Play keeps packages in zip files, where only its own resolver finds them. */
export function usesPlugAndPlay(project: string[]): boolean {
  return upwardsFrom(project[0]!).some((directory) => existsSync(join(directory, ".pnp.cjs")));
}

export const LEAVE_PLUG_AND_PLAY: string = "Yarn's Plug'n'Play keeps no package as files; " +
  'run "yarn config set nodeLinker node-modules" and "yarn install"';

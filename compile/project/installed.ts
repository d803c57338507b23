/** Reads what is installed, by the rule that runtimes use. It holds for every package manager's layout. */

import { existsSync, lstatSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { installedPackageOf, readSource, realOrSame, upwardsFrom, withSlashes } from "./paths.ts";

type Dependencies = Record<string, unknown>;

export interface PackageJson {
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly bin?: string | Record<string, string>;
  readonly files?: string[];
  readonly os?: string | string[];
  readonly cpu?: string | string[];
  readonly libc?: string | string[];
  readonly dependencies?: Dependencies;
  readonly devDependencies?: Dependencies;
  readonly optionalDependencies?: Dependencies;
  readonly peerDependencies?: Dependencies;
  readonly peerDependenciesMeta?: Record<string, { readonly optional?: boolean } | undefined>;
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
  const name = withSlashes(directory).split("/node_modules/").at(-1)!;
  return name.startsWith(".store/") ? manifestOf(directory).name ?? name : name;
}

/** Where a module in `from` finds the package of this name. It may be a link. */
export function locatePackage(name: string, from: string): string | undefined {
  return candidatesFor(name, from).find((candidate) => existsSync(candidate));
}

function candidatesFor(name: string, from: string): string[] {
  return upwardsFrom(from).map((directory) => join(directory, "node_modules", name));
}

/** The real directory of the package that a module in `from` gets by this name. */
export function findPackage(name: string, from: string): string | undefined {
  const found = locatePackage(name, from);
  return found && realpathSync.native(found);
}

/** Throws if a package that must be there is missing because its link leads nowhere. */
export function checkNotBrokenLink(name: string, from: string): void {
  if (locatePackage(name, from)) return;
  const link = candidatesFor(name, from).find((candidate) => isLink(candidate));
  if (link) throw new Error(`${link} is a link to nothing; install the dependencies again`);
}

function isLink(path: string): boolean {
  return existsSync(dirname(path)) &&
    !!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
}

/** Whether a package is a workspace: source of the project's own, which is only linked. */
export function isWorkspace(directory: string): boolean {
  return !installedPackageOf(join(directory, "package.json"));
}

/** The nearest directory, from this one up, that has a package.json. */
export function manifestDirectoryOf(directory: string): string | undefined {
  return upwardsFrom(directory).find((above) => existsSync(join(above, "package.json")));
}

/** The project's own packages: those that hold `starts`, and the workspaces that they depend on. */
export function projectDirectoriesOf(starts: string[]): string[] {
  const packages = starts.map(realOrSame).map((start) => manifestDirectoryOf(start) ?? start);
  // An entry point may be an installed package's command. The first start is the build's own.
  const project = new Set(
    packages.filter((directory, index) => index === 0 || isWorkspace(directory)),
  );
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

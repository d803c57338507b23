/**
 * Finds the dependencies of the project that bring a package into the bundle. A user can name those
 * under every package manager, and a package that they bring only under some.
 */

import {
  dependenciesOf,
  findPackage,
  installedNameOf,
  isWorkspace,
  manifestOf,
  projectDependencyNamesOf,
} from "./installed.ts";

/** The names that a package's dependencies may be installed under. pnpm keeps an alias under its real name. */
function installedNamesOfDependencies(directory: string): string[] {
  return Object.entries(dependenciesOf(manifestOf(directory))).flatMap(([name, version]) => {
    const real = /^npm:(.[^@]*)/.exec(String(version))?.[1];
    return real ? [name, real] : name;
  });
}

export class Dependents {
  /** The name by which the project depends on a package, by that package's directory. */
  readonly #declared = new Map<string, string>();
  readonly #bundled: string[];
  /** The directories of the bundled packages that depend on a name. Most builds never need it. */
  #users: Map<string, string[]> | undefined;

  /** @param bundled The directory of each package that has a module in the bundle. */
  constructor(project: string[], bundled: Iterable<string>) {
    this.#bundled = [...new Set(bundled)].sort();
    for (const directory of project) {
      for (const name of projectDependencyNamesOf(directory)) {
        const found = findPackage(name, directory);
        if (found && !this.#declared.has(found)) this.#declared.set(found, name);
      }
    }
  }

  isDeclared(directory: string): boolean {
    return this.#declared.has(directory);
  }

  nameOf(directory: string): string {
    const own = isWorkspace(directory) ? manifestOf(directory).name : undefined;
    return this.#declared.get(directory) ?? own ?? installedNameOf(directory);
  }

  #usersOf(directory: string): string[] {
    if (!this.#users) {
      this.#users = new Map();
      for (const user of this.#bundled) {
        for (const name of installedNamesOfDependencies(user)) {
          this.#users.set(name, [...this.#users.get(name) ?? [], user]);
        }
      }
    }
    // A user of that name may have another version.
    const name = installedNameOf(directory);
    const hasThis = (user: string): boolean => (findPackage(name, user) ?? directory) === directory;
    return this.#users.get(name)?.filter(hasThis) ?? [];
  }

  /** The names to give in `packages`, so that the package in this directory is shipped whole. */
  directOf(directory: string): string[] {
    const direct: string[] = [];
    const reached = new Set([directory]);
    for (const current of reached) {
      const users = this.#declared.has(current) ? [] : this.#usersOf(current);
      if (users.length === 0) direct.push(current);
      for (const user of users) reached.add(user);
    }
    return (direct.length > 0 ? direct : [directory]).map((each) => this.nameOf(each));
  }
}

/**
 * Gives each package a path in a new `node_modules`. What npm or Bun has installed keeps its
 * nesting, so it needs no link. What is installed through links, as by pnpm, is laid out as npm would.
 */

import { join } from "node:path";
import { installedPackageOf } from "./paths.ts";
import type { Closure, Package } from "./closure.ts";
import { findPackage, installedNameOf } from "./installed.ts";

/** Each path is below the new `node_modules`, such as `/a/node_modules/b`. */
export interface Layout {
  /** The path from which the bundle loads each package. */
  readonly primary: Map<Package, string>;
  /** Each path that holds a package's files. */
  readonly copies: Map<string, Package>;
  /** Each path that is a link to a package's primary path. */
  readonly links: Map<string, Package>;
  /** The packages at the top that may be loaded by name. None hides another one that the project has. */
  readonly fallbackNames: string[];
}

/** Versions that depend on each other in a circle would be nested without end. */
const DEEPEST = 32;

/** The package in whose own `node_modules` another is installed. */
function enclosingPackageOf({ directory }: Package, { all }: Closure): Package | undefined {
  const suffix = join("/node_modules", installedNameOf(directory));
  const isInstalled = installedPackageOf(join(directory, "package.json")) === directory;
  return isInstalled ? all.get(directory.slice(0, -suffix.length)) : undefined;
}

/** For each name, the package that should have it at the top: the project's own, or else the most used. */
function topChoices(closure: Closure, isOfProject: IsOfProject): Map<string, Package> {
  const uses = new Map<string, Package[]>();
  for (const { dependencies } of closure.all.values()) {
    for (const [name, dependency] of dependencies) {
      if (!enclosingPackageOf(dependency, closure)) {
        uses.set(name, [...uses.get(name) ?? [], dependency]);
      }
    }
  }
  const choices = new Map<string, Package>();
  for (const [name, used] of uses) {
    const countOf = (candidate: Package): number => used.filter((one) => one === candidate).length;
    const candidates = [...new Set(used)].sort((a, b) => countOf(b) - countOf(a));
    choices.set(name, candidates.find((one) => isOfProject(name, one)) ?? candidates[0]!);
  }
  return choices;
}

type IsOfProject = (name: string, installed: Package) => boolean;

/** @param mayLink Whether a package that must be seen in two places gets a link, and not a second copy. */
export function layoutOf(closure: Closure, project: string[], mayLink: boolean): Layout {
  const primary = new Map<Package, string>();
  const copies = new Map<string, Package>();
  const links = new Map<string, Package>();
  const at = (path: string): Package | undefined => copies.get(path) ?? links.get(path);

  function put(path: string, installed: Package): void {
    if (path.split("/node_modules/").length > DEEPEST) {
      throw new Error(
        `Cannot ship the package ${installed.name} in a bundle: its versions depend on each other ` +
          "in a circle, which needs links; compile the program",
      );
    }
    (mayLink && primary.has(installed) ? links : copies).set(path, installed);
    if (!primary.has(installed)) primary.set(installed, path);
  }

  /** The package that a runtime would now find by this name, from the one at `path`. */
  function seenFrom(path: string, name: string): Package | undefined {
    const own = at(`${path}/node_modules/${name}`);
    if (own) return own;
    const parent = path.lastIndexOf("/node_modules/");
    return parent < 0 ? at(`/${name}`) : seenFrom(path.slice(0, parent), name);
  }

  const projectsOwn = (name: string): string[] =>
    project.flatMap((directory) => findPackage(name, directory) ?? []);
  const isOfProject: IsOfProject = (name, { directory }) => projectsOwn(name).includes(directory);

  for (const [index, [name, installed]] of closure.named.entries()) {
    put(at(`/${name}`) ? `/other-${index}/node_modules/${name}` : `/${name}`, installed);
  }
  for (const [name, installed] of topChoices(closure, isOfProject)) {
    if (!at(`/${name}`)) put(`/${name}`, installed);
  }
  const fallbackNames = [...copies, ...links]
    .map(([path, installed]) => [path.slice(1), installed] as const)
    .filter(([name, installed]) => isOfProject(name, installed) || projectsOwn(name).length === 0)
    .map(([name]) => name)
    .filter((name) => !name.includes("/node_modules/"));

  const enclosing = new Map(
    [...closure.all.values()].map((one) => [one, enclosingPackageOf(one, closure)]),
  );
  // The loop also reaches the packages that it adds.
  for (const [path, installed] of copies) {
    for (const [nested, outer] of enclosing) {
      if (outer !== installed) continue;
      put(`${path}/node_modules/${installedNameOf(nested.directory)}`, nested);
    }
    for (const [name, dependency] of installed.dependencies) {
      if (seenFrom(path, name) !== dependency) put(`${path}/node_modules/${name}`, dependency);
    }
  }
  return { primary, copies, links, fallbackNames: fallbackNames.sort() };
}

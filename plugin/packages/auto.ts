/**
 * The `autoPackages` option. The whole packages must be known before the first module is bundled,
 * or one that they share with bundled code would be loaded twice. So a trial build finds them.
 */

import { dirname, join } from "node:path";
import { type Bundler, type ImportGraph, isScriptLoader } from "../bundlers/bundler.ts";
import type { ModuleReader } from "../module_reader.ts";
import { packageOf, readSource, realOrSame, SCRIPT } from "../paths.ts";
import { pathsBelow } from "../patterns.ts";
import { isLibrary } from "../scan/values.ts";
import { type Choices, wholeNamesOf } from "./choices.ts";
import { closureOf, holderOf } from "./closure.ts";
import {
  findPackage,
  installedNameOf,
  isWorkspace,
  manifestDirectoryOf,
  manifestOf,
} from "./installed.ts";
import { Owners } from "./owners.ts";
import { firstSigns, subjectOf } from "./signs.ts";

interface Trial {
  /** Absent if the program's own code fails to build, which the real build will report. */
  readonly graph?: ImportGraph;
  /** The bundler's error for each package that it cannot bundle, by the package's directory. */
  readonly failures: Map<string, string>;
}

/** A build that fails has no graph, so this builds again without each package that failed it. */
async function trialBuild(bundler: Bundler, whole: string[]): Promise<Trial> {
  const failures = new Map<string, string>();
  for (;;) {
    const external = [...whole, ...[...failures.keys()].map(installedNameOf)];
    const { graph, errors } = await bundler.trace(external);
    const known = failures.size;
    for (const { file, text } of errors) {
      const directory = packageOf(file);
      if (directory && !failures.has(directory)) failures.set(directory, text);
    }
    if (failures.size === known) return { graph, failures };
  }
}

/** The files that these lead to. What `isEnd` picks is among them, but is not followed. */
function reachedFrom(
  starts: string[],
  graph: ImportGraph,
  isEnd: (file: string) => boolean,
): string[] {
  const reached = new Set(starts);
  for (const file of reached) {
    if (isEnd(file)) continue;
    for (const imported of graph.get(file) ?? []) reached.add(imported);
  }
  return [...reached];
}

function hasOnlyTypes(directory: string): boolean {
  const paths = pathsBelow(directory, (path) => path === join(directory, "node_modules"));
  const isDeclaration = (path: string): boolean => /\.d\.[cm]?ts$/.test(path);
  return paths.some(isDeclaration) &&
    paths.filter((path) => SCRIPT.test(path)).every(isDeclaration);
}

/** The installed `dependencies` of the project's packages that hold these files, each with its directory. */
function dependenciesOfHolders(files: string[]): Map<string, string> {
  const folders = new Set(files.filter((file) => !packageOf(file)).map(dirname));
  const holders = new Set([...folders].flatMap((folder) => manifestDirectoryOf(folder) ?? []));
  const found = new Map<string, string>();
  for (const holder of [...holders].sort()) {
    const { dependencies, optionalDependencies } = manifestOf(holder);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      const directory = findPackage(name, holder);
      if (directory && !isWorkspace(directory) && !isLibrary(name)) found.set(name, directory);
    }
  }
  return found;
}

/** Returns the given choices, and one for each other dependency that the program has. */
export async function chooseAutomatically(
  given: Choices,
  bundler: Bundler,
  reader: ModuleReader,
  project: string[],
): Promise<Choices> {
  const { plan } = bundler;
  const choices = new Map(given);
  function chooseWhole(name: string, reason: string): void {
    const found = project.flatMap((directory) => findPackage(name, directory) ?? []);
    const canShip = found.length > 0 && !found.some(isWorkspace) && !plan.isExternal(name);
    if (canShip && !choices.has(name)) choices.set(name, { isWhole: true, reason });
  }
  function wholeTest(): (file: string) => boolean {
    const closure = closureOf(wholeNamesOf(choices), project);
    return (file) => holderOf(file, closure) !== undefined;
  }

  const entryPoints = plan.entryPoints.map(realOrSame);
  for (const home of entryPoints.flatMap((file) => packageOf(file) ?? [])) {
    chooseWhole(new Owners(project, []).nameOf(home), "it holds an entry point");
  }
  const isGivenWhole = wholeTest();
  if (entryPoints.length > 0 && entryPoints.every(isGivenWhole)) return choices;

  const { graph, failures } = await trialBuild(bundler, wholeNamesOf(choices));
  if (!graph) return choices;
  const starts = [...graph.keys()].filter((file) => plan.isEntryPoint(file) || file === "<stdin>");
  // The scripts of a page that a server imports run in a browser.
  const onServer = reachedFrom(
    starts,
    graph,
    (file) => isGivenWhole(file) || file.endsWith(".html"),
  )
    .filter((file) => graph.has(file) && !isGivenWhole(file));
  const bundled = [...graph.values()].flat().flatMap((file) => packageOf(file) ?? []);
  const owners = new Owners(project, [...bundled, ...failures.keys()]);

  for (const [directory, error] of [...failures].sort()) {
    for (const owner of owners.of(directory)) {
      chooseWhole(
        owner,
        `${subjectOf(owners.nameOf(directory), owner)} cannot be bundled (${error})`,
      );
    }
  }
  const scripts = onServer.map((path) => ({ path, loader: plan.loaderOf(path) }))
    .filter(({ loader }) => isScriptLoader(loader))
    .map((script) => ({ ...script, source: readSource(script.path) }));
  for (const [owner, sign] of await firstSigns(scripts, reader, owners, choices)) {
    chooseWhole(owner, sign.text);
  }

  const reached = reachedFrom(starts, graph, wholeTest());
  const imported = new Set(reached.map(packageOf));
  for (const [name, directory] of dependenciesOfHolders(reached)) {
    if (imported.has(directory) || choices.has(name) || hasOnlyTypes(directory)) continue;
    chooseWhole(name, "nothing imports it, so it may be loaded by its name");
  }

  const isWhole = wholeTest();
  for (const [name, directory] of dependenciesOfHolders(reached)) {
    if (choices.has(name) || !imported.has(directory)) continue;
    if (isWhole(join(directory, "package.json"))) {
      chooseWhole(name, "a whole package depends on it");
    } else choices.set(name, { isWhole: false, reason: "it shows no sign of needing its files" });
  }
  return choices;
}

/**
 * The `autoPackages` option. The whole packages must be known before the first module is bundled,
 * or one that they share with bundled code would be loaded twice. So a trial build finds them.
 */

import { dirname, join } from "node:path";
import { type Bundler, isScriptLoader, type Trace } from "../bundlers/bundler.ts";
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
  packageNameOf,
} from "./installed.ts";
import { Owners } from "./owners.ts";
import { firstSigns, subjectOf } from "./signs.ts";

/** The directory of each installed package that these need at run time, by its name. */
function runTimeDependenciesOf(directories: Iterable<string>): Map<string, string> {
  const found = new Map<string, string>();
  for (const directory of [...directories].sort()) {
    const { dependencies, optionalDependencies } = manifestOf(directory);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      const installed = findPackage(name, directory);
      if (installed && !isWorkspace(installed) && !isLibrary(name)) found.set(name, installed);
    }
  }
  return found;
}

/** The project's own packages that have a module in the build. */
function projectPackagesIn({ modules }: Trace): Set<string> {
  const own = modules.filter(({ path }) => !packageOf(path));
  const folders = new Set(own.map(({ path }) => dirname(path)));
  return new Set([...folders].flatMap((folder) => manifestDirectoryOf(folder) ?? []));
}

function hasOnlyTypes(directory: string): boolean {
  const paths = pathsBelow(directory, (path) => path === join(directory, "node_modules"));
  const isDeclaration = (path: string): boolean => /\.d\.[cm]?ts$/.test(path);
  return paths.some(isDeclaration) &&
    paths.filter((path) => SCRIPT.test(path)).every(isDeclaration);
}

/** Makes the choices for one build. Each step adds to those of the steps before it. */
class Chooser {
  readonly choices: Choices;
  readonly #bundler: Bundler;
  readonly #project: string[];

  constructor(given: Choices, bundler: Bundler, project: string[]) {
    this.choices = new Map(given);
    this.#bundler = bundler;
    this.#project = project;
  }

  #chooseWhole(name: string, reason: string): void {
    if (this.choices.has(name) || this.#bundler.plan.isExternal(name)) return;
    const found = this.#project.flatMap((directory) => findPackage(name, directory) ?? []);
    if (found.length === 0 || found.some(isWorkspace)) return;
    this.choices.set(name, { isWhole: true, reason });
  }

  /** Tells the files that the choices so far ship whole. */
  wholeTest(): (file: string) => boolean {
    const closure = closureOf(wholeNamesOf(this.choices), this.#project);
    return (file) => closure.all.size > 0 && holderOf(file, closure) !== undefined;
  }

  chooseByEntryPoints(entryPoints: string[]): void {
    for (const home of entryPoints.flatMap((file) => packageOf(file) ?? [])) {
      this.#chooseWhole(new Owners(this.#project, []).nameOf(home), "it holds an entry point");
    }
  }

  /** A failure may hide others, so this builds again without the packages that failed, until none does. */
  async chooseByFailures(): Promise<Trace> {
    const watched = [...runTimeDependenciesOf(this.#project).keys()];
    const failed = new Set<string>();
    for (;;) {
      const external = [...wholeNamesOf(this.choices), ...[...failed].map(installedNameOf)];
      const trace = await this.#bundler.trace(external, watched);
      // The real build reports an error in the project's own code.
      const errors = trace.errors.filter(({ file }) =>
        packageOf(file) && !failed.has(packageOf(file)!)
      );
      if (errors.length === 0) return trace;

      const owners = this.#ownersIn(trace);
      for (
        const { file, text } of errors.sort((a, b) => a.file + a.text < b.file + b.text ? -1 : 1)
      ) {
        const directory = packageOf(file)!;
        failed.add(directory);
        for (const owner of owners.of(directory)) {
          const subject = subjectOf(owners.nameOf(directory), owner);
          this.#chooseWhole(owner, `${subject} cannot be bundled (${text})`);
        }
      }
    }
  }

  #ownersIn({ modules }: Trace): Owners {
    return new Owners(this.#project, modules.flatMap(({ path }) => packageOf(path) ?? []));
  }

  async chooseBySigns(trace: Trace, reader: ModuleReader): Promise<void> {
    const isWhole = this.wholeTest();
    const scripts = trace.modules
      .filter(({ path, loader }) => isScriptLoader(loader) && !isWhole(path))
      .map((module) => ({ ...module, source: readSource(module.path) }));
    const signs = await firstSigns(scripts, reader, this.#ownersIn(trace), this.choices);
    for (const [owner, sign] of signs) this.#chooseWhole(owner, sign.text);
  }

  chooseTheRest(trace: Trace): void {
    const dependencies = runTimeDependenciesOf(projectPackagesIn(trace));
    const loaded = new Set(trace.modules.map(({ path }) => packageOf(path)));
    let isWhole = this.wholeTest();
    for (const [name, directory] of dependencies) {
      const imports = trace.imports.filter(({ specifier }) => packageNameOf(specifier) === name);
      // One that is loaded, and that no import names, is imported by an alias or a path.
      const isImported = imports.length > 0
        ? imports.some(({ importer }) => !isWhole(importer))
        : loaded.has(directory);
      if (isImported || hasOnlyTypes(directory)) continue;
      this.#chooseWhole(name, "nothing imports it, so it may be loaded by its name");
    }

    isWhole = this.wholeTest();
    for (const [name, directory] of dependencies) {
      if (this.choices.has(name) || !loaded.has(directory)) continue;
      if (isWhole(join(directory, "package.json"))) {
        this.#chooseWhole(name, "a whole package depends on it");
      } else {
        this.choices.set(name, { isWhole: false, reason: "it shows no sign of needing its files" });
      }
    }
  }
}

/** Returns the given choices, and one for each other dependency that the program has. */
export async function chooseAutomatically(
  given: Choices,
  bundler: Bundler,
  reader: ModuleReader,
  project: string[],
): Promise<Choices> {
  const chooser = new Chooser(given, bundler, project);
  const entryPoints = bundler.plan.entryPoints.map(realOrSame);
  chooser.chooseByEntryPoints(entryPoints);
  const hasNothingToBundle = entryPoints.length > 0 && entryPoints.every(chooser.wholeTest());
  if (hasNothingToBundle) return chooser.choices;

  const trace = await chooser.chooseByFailures();
  await chooser.chooseBySigns(trace, reader);
  chooser.chooseTheRest(trace);
  return chooser.choices;
}

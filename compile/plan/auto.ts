/**
 * The `autoPackages` option. The whole packages must be known before the first module is bundled,
 * or one that they share with bundled code would be loaded twice. So a first pass finds them.
 */

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageHolding, reachedFrom } from "../project/closure.ts";
import { Dependents } from "../project/dependents.ts";
import {
  findPackage,
  installedNameOf,
  isWorkspace,
  manifestDirectoryOf,
  manifestOf,
  packageNameOf,
} from "../project/installed.ts";
import {
  installedPackageOf,
  isScriptLoader,
  readSource,
  realOrSame,
  SCRIPT,
} from "../project/paths.ts";
import { pathsBelow } from "../project/patterns.ts";
import { isLibrary } from "../scan/values.ts";
import { type Choices, closureOfChoices, givenChoices, wholeChoicesOf } from "./choices.ts";
import { firstEvidence, undecidedAbove } from "./evidence.ts";
import type { BuildFacts, Settings } from "./facts.ts";
import type { ModuleReader } from "./module_reader.ts";
import type { Reason } from "./plan.ts";

/** What a build in memory has met. */
export interface FirstPass {
  readonly modules: { path: string; loader: string }[];
  /** Each import of a package that it was asked to watch. */
  readonly imports: { specifier: string; importer: string }[];
  readonly errors: { file: string; text: string }[];
}

export interface ChoiceContext {
  readonly settings: Settings;
  readonly facts: BuildFacts;
  readonly reader: ModuleReader;
  readonly project: string[];
  /** Builds in memory. It leaves out the packages in `external`, and watches those in `watched`. */
  firstPass(external: string[], watched: string[]): Promise<FirstPass>;
}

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
function projectPackagesIn({ modules }: FirstPass): Set<string> {
  const own = modules.filter(({ path }) => !installedPackageOf(path));
  const folders = new Set(own.map(({ path }) => dirname(path)));
  return new Set([...folders].flatMap((folder) => manifestDirectoryOf(folder) ?? []));
}

function hasOnlyTypes(directory: string): boolean {
  const paths = pathsBelow(directory, (path) => path === join(directory, "node_modules"));
  const isDeclaration = (path: string): boolean => /\.d\.[cm]?ts$/.test(path);
  return paths.some(isDeclaration) &&
    paths.filter((path) => SCRIPT.test(path)).every(isDeclaration);
}

const packagesIn = ({ modules }: FirstPass): Set<string> =>
  new Set(modules.flatMap(({ path }) => installedPackageOf(path) ?? []));

function missingPeersOf(directory: string): string[] {
  return Object.entries(manifestOf(directory).peerDependenciesMeta ?? {})
    .filter(([name, meta]) => meta?.optional && !findPackage(name, directory))
    .map(([name]) => name);
}

export interface AutoChoices {
  readonly choices: Choices;
  /** Optional peers that are not installed. An import of one is to fail as the program runs, and not as it is built. */
  readonly missingPeers: Set<string>;
}

/** Makes the choices for one build. Each step adds to those of the steps before it. */
class Chooser implements AutoChoices {
  readonly choices: Choices;
  readonly missingPeers = new Set<string>();
  readonly #context: ChoiceContext;
  readonly #isFewest: boolean;

  constructor(context: ChoiceContext) {
    this.choices = givenChoices(context.settings.packages);
    this.#context = context;
    this.#isFewest = context.settings.autoPackages === "fewest";
  }

  #chooseWhole(name: string, reason: Reason): void {
    const { facts, project } = this.#context;
    if (this.choices.has(name) || facts.isExternal(name)) return;
    const found = project.flatMap((directory) => findPackage(name, directory) ?? []);
    if (found.length === 0 || found.some(isWorkspace)) return;
    this.choices.set(name, { name, isWhole: true, reason });
  }

  /** Has a package that needs its files shipped whole: alone, or with each dependency that brings it in. */
  #chooseFor(directory: string, what: string, dependents: Dependents): void {
    const name = dependents.nameOf(directory);
    const because = (dependency: string): Reason => ({
      kind: "evidence",
      evidence: { name, dependency, what },
    });
    if (!this.#isFewest || dependents.isDeclared(directory)) {
      for (const dependency of dependents.directOf(directory)) {
        this.#chooseWhole(dependency, because(dependency));
      }
      return;
    }
    const [dependency] = undecidedAbove(directory, dependents, this.choices);
    if (!dependency || isWorkspace(directory) || this.choices.has(directory)) return;
    this.choices.set(directory, { name, directory, isWhole: true, reason: because(dependency) });
  }

  /** Tells the files that the choices so far ship whole. */
  wholeTest(): (file: string) => boolean {
    const closure = closureOfChoices(this.choices, this.#context.project);
    return (file) => closure.all.size > 0 && packageHolding(file, closure) !== undefined;
  }

  chooseByEntryPoints(entryPoints: string[]): void {
    for (const directory of entryPoints.flatMap((file) => installedPackageOf(file) ?? [])) {
      const name = new Dependents(this.#context.project, []).nameOf(directory);
      this.#chooseWhole(name, { kind: "entry-point" });
    }
  }

  /** Returns whether the packages that failed lack a peer that was not yet known to be missing. */
  #addMissingPeers(errors: FirstPass["errors"]): boolean {
    const { size } = this.missingPeers;
    for (const { file } of errors) {
      for (const name of missingPeersOf(installedPackageOf(file)!)) this.missingPeers.add(name);
    }
    return this.missingPeers.size > size;
  }

  /** A failure may hide others, so this builds again without the packages that failed, until none does. */
  async chooseByFailures(): Promise<FirstPass> {
    const { project, firstPass } = this.#context;
    const watched = [...runTimeDependenciesOf(project).keys()];
    const failed = new Set<string>();
    for (;;) {
      const whole = wholeChoicesOf(this.choices).map(({ name }) => name);
      const leftOut = [...whole, ...this.missingPeers, ...[...failed].map(installedNameOf)];
      const pass = await firstPass(leftOut, watched);
      // The real build reports an error in the project's own code.
      const errors = pass.errors.filter(({ file }) => {
        const directory = installedPackageOf(file);
        return directory && !failed.has(directory);
      });
      if (errors.length === 0) return pass;
      if (this.#isFewest && this.#addMissingPeers(errors)) continue;

      const dependents = new Dependents(project, packagesIn(pass));
      errors.sort((a, b) => a.file + a.text < b.file + b.text ? -1 : 1);
      for (const { file, text } of errors) {
        failed.add(installedPackageOf(file)!);
        this.#chooseFor(installedPackageOf(file)!, `cannot be bundled (${text})`, dependents);
      }
    }
  }

  async chooseByEvidence(pass: FirstPass): Promise<void> {
    const { project, reader } = this.#context;
    const isWhole = this.wholeTest();
    const scripts = pass.modules
      .filter(({ path, loader }) => isScriptLoader(loader) && !isWhole(path))
      .map((module) => ({ ...module, source: readSource(module.path) }));
    const dependents = new Dependents(project, packagesIn(pass));
    const keysOf = (directory: string): string[] => {
      const undecided = undecidedAbove(directory, dependents, this.choices);
      return this.#isFewest && undecided.length > 0 ? [directory] : undecided;
    };
    const found = [...(await firstEvidence(scripts, reader, keysOf)).values()];
    if (this.#isFewest) {
      // A helper such as `bindings` shows the evidence, but looks for the addon in its caller's folder.
      const withAddon = [...packagesIn(pass)].filter((directory) =>
        existsSync(join(directory, "binding.gyp"))
      );
      found.push(
        ...withAddon.sort().map((directory) => ({
          directory,
          what: "has a native addon",
          file: "",
          line: 0,
        })),
      );
      // The project's own dependencies come last, as a choice for one hides the packages below it.
      found.sort((a, b) =>
        Number(dependents.isDeclared(a.directory)) - Number(dependents.isDeclared(b.directory))
      );
    }
    for (const { directory, what } of found) this.#chooseFor(directory, what, dependents);
  }

  chooseTheRest(pass: FirstPass): void {
    const dependencies = runTimeDependenciesOf(projectPackagesIn(pass));
    const loaded = packagesIn(pass);
    let isWhole = this.wholeTest();
    for (const [name, directory] of dependencies) {
      const imports = pass.imports.filter(({ specifier }) => packageNameOf(specifier) === name);
      // One that is loaded, and that no import names, is imported by an alias or a path.
      const isImported = imports.length > 0
        ? imports.some(({ importer }) => !isWhole(importer))
        : loaded.has(directory);
      if (!isImported && !hasOnlyTypes(directory)) {
        this.#chooseWhole(name, { kind: "not-imported" });
      }
    }

    isWhole = this.wholeTest();
    for (const [name, directory] of dependencies) {
      if (this.choices.has(name) || !loaded.has(directory)) continue;
      if (isWhole(join(directory, "package.json"))) {
        this.#chooseWhole(name, { kind: "needed-by-whole" });
      } else this.choices.set(name, { name, isWhole: false, reason: { kind: "plain" } });
    }
  }

  /** Drops the choice of each package that another one brings along, as it must have only one copy. */
  dropImplied(): void {
    const roots = new Set(
      closureOfChoices(this.choices, this.#context.project).named.map(([, root]) => root),
    );
    for (const root of roots) {
      for (const reached of reachedFrom(root)) {
        if (reached !== root && this.choices.delete(reached.directory)) roots.delete(reached);
      }
    }
  }
}

/** Returns the given choices, and one for each other dependency that the program has. */
export async function chooseAutomatically(context: ChoiceContext): Promise<AutoChoices> {
  const chooser = new Chooser(context);
  const entryPoints = context.facts.entryPoints.map(realOrSame);
  chooser.chooseByEntryPoints(entryPoints);
  const hasNothingToBundle = entryPoints.length > 0 && entryPoints.every(chooser.wholeTest());
  if (hasNothingToBundle) return chooser;

  const pass = await chooser.chooseByFailures();
  await chooser.chooseByEvidence(pass);
  chooser.chooseTheRest(pass);
  if (context.settings.autoPackages === "fewest") chooser.dropImplied();
  return chooser;
}

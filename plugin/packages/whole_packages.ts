/** The `packages` option, for one run of a bundler: it ships packages whole, and unbundled. */

import { basename, dirname, join, relative } from "node:path";
import process from "node:process";
import { type Entry, sizeOf } from "../asset.ts";
import type { Loaded, Module } from "../build.ts";
import { type Bundler, isScriptLoader } from "../bundler.ts";
import { isSecret, SECRETS_REMEDY } from "../inspect.ts";
import { readSource, realOrSame, upwardsFrom } from "../paths.ts";
import type { Warning } from "../report.ts";
import { type Closure, type Package, reachedFrom } from "./closure.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { addonLoadsOn, type System, wrongSystem } from "./native.ts";
import {
  commonJsStub,
  esModuleStub,
  innerStub,
  isEsModule,
  LOADER,
  loaderModule,
} from "./stubs.ts";
import { readTree, type Tree } from "./tree.ts";

/** A package may hold an addon for each of many systems, so one that loads is enough. */
function checkAddons({ name }: Package, entries: Entry[], system: System): void {
  const addons = entries.filter(({ below, real }) => real && below.endsWith(".node"));
  if (addons.length === 0 || addons.some(({ real }) => addonLoadsOn(real, system))) return;
  // Addons that came with the package, and none of them for this machine, are extras for others.
  const here = { os: process.platform, cpu: process.arch };
  const isNeeded = addons.some(({ below, real }) =>
    below.includes("/build/Release/") || addonLoadsOn(real, here)
  );
  if (isNeeded) throw wrongSystem(name, system);
}

export class WholePackages {
  readonly #warnings: Warning[] = [];
  readonly #bundler: Bundler;
  readonly #closure: Closure;
  readonly #layout: Layout;
  readonly #exclude: ((path: string) => boolean) | undefined;
  /** The ES modules that the bundle loads, each with its package. */
  readonly #esModules = new Map<string, Package>();
  /** Set once the bundle is known to load a package. */
  #tree: Tree | undefined;

  constructor(bundler: Bundler, closure: Closure, exclude?: (path: string) => boolean) {
    this.#bundler = bundler;
    this.#closure = closure;
    this.#layout = layoutOf(closure);
    this.#exclude = exclude;
  }

  /** The package that a file is of, if that is shipped whole. */
  holderOf(real: string): Package | undefined {
    for (const directory of upwardsFrom(dirname(real))) {
      const holder = this.#closure.all.get(directory);
      if (!holder) continue;
      // What is installed inside a package is not part of it.
      return /^node_modules[\\/]/.test(relative(directory, real)) ? undefined : holder;
    }
  }

  /** What stands for a module in the bundle, if it is code of a whole package. */
  stubFor(module: Module): Loaded | undefined {
    const loader = this.#bundler.loaderOf(module);
    const isAddon = module.path.endsWith(".node");
    if (!loader || !isScriptLoader(loader) && !isAddon) return undefined;
    const real = realOrSame(module.path);
    const holder = this.holderOf(real);
    if (!holder) return undefined;

    const inside = relative(holder.directory, real).replaceAll("\\", "/");
    const below = `${this.#layout.places.get(holder)}/${inside}`;
    const source = isAddon ? "" : readSource(real);
    if (!isEsModule(real, source)) return { contents: commonJsStub(below), loader: "js" };
    this.#esModules.set(real, holder);
    return { contents: esModuleStub(below, source), loader: "js" };
  }

  /** A module that the stubs import, by its path in their namespace. */
  madeUp(path: string): Loaded {
    if (path !== LOADER) return { contents: innerStub(path), loader: "js" };
    const { output, system, isOutput } = this.#bundler;
    this.#tree = readTree(this.#layout, (path) => isOutput(path) || !!this.#exclude?.(path));
    for (const [installed, entries] of this.#tree.entriesOf) {
      if (system) checkAddons(installed, entries, system);
      const secret = !this.#exclude && entries.find(({ below }) => isSecret(below));
      if (secret) this.#warn(installed, `it holds ${basename(secret.below)}, ${SECRETS_REMEDY}`);
    }
    const loss = output.addPackages(this.#tree.asset);
    if (loss) this.#warn(this.#closure.named[0]![1], loss);
    const names = this.#closure.named.map(([name]) => name);
    return { contents: loaderModule(this.#tree.asset, names, output), loader: "js" };
  }

  #warn({ name, directory }: Package, text: string): void {
    const file = join(directory, "package.json");
    this.#warnings.push({ file, line: 1, text: `the package ${name}: ${text}` });
  }

  /** Looks over a finished bundle. Returns the warnings, or throws if a package could not be loaded. */
  async check(): Promise<Warning[]> {
    if (!this.#tree) {
      for (const [, installed] of this.#closure.named) {
        this.#warn(
          installed,
          "it is not shipped, as nothing imports it; import it, or set it to false",
        );
      }
    }
    if (this.#esModules.size > 0) await this.#refuseTopLevelAwait();
    return this.#warnings;
  }

  async #refuseTopLevelAwait(): Promise<void> {
    const waiting = await this.#bundler.topLevelAwaitFrom([...this.#esModules.keys()]);
    if (waiting === undefined) return;
    const holder = this.holderOf(waiting) ?? [...this.#esModules.values()][0]!;
    const [name] = this.#closure.named.find(([, named]) => reachedFrom(named).has(holder))!;
    throw new Error(
      `Cannot ship the package ${name} whole: ${
        relative("", waiting)
      } has a top-level await, and ` +
        `a whole package is loaded with require, which cannot wait; set "${name}": false to bundle it`,
    );
  }

  /** A line for each named package, with the size of it and all that it depends on. */
  listing(): string[] {
    const tree = this.#tree;
    if (!tree) return [];
    return this.#closure.named.map(([name, named]) => {
      const entries = [...reachedFrom(named)].flatMap((reached) => tree.entriesOf.get(reached)!);
      return `package ${name}, ${sizeOf(entries)}`;
    });
  }
}

/** Gathers what a whole project consists of: its own files, its workspaces and its packages. */

import * as fs from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { BUNFIG, bunfigIn } from "../project/bunfig.ts";
import { type Closure, closureOf } from "../project/closure.ts";
import { isCompiledByBun } from "../project/file_kinds.ts";
import { neededByTsconfig, resolveFrom, specifiersIn } from "../project/imports.ts";
import {
  checkNotBrokenLink,
  dependenciesOf,
  installedNameOf,
  isWorkspace,
  locatePackage,
  manifestDirectoryOf,
  manifestOf,
  packageNameOf,
} from "../project/installed.ts";
import { isDeclaredFor } from "../project/native.ts";
import { type Selection, selectionFor } from "../project/own_files.ts";
import {
  installedPackageOf,
  isScriptLoader,
  isWithin,
  loaderByName,
  readSource,
  upwardsFrom,
} from "../project/paths.ts";
import type { System } from "../project/system.ts";
import { type Finding, Refusal, type Script } from "./finding.ts";

export interface ProjectRequest {
  /** The folder of the package.json above the entry. Every path here is a real one. */
  readonly directory: string;
  readonly entryPoints: string[];
  /** The files and folders that `--include` matches. */
  readonly included: string[];
  /** Those that it names by their exact path. */
  readonly named: string[];
  readonly whole: string[];
  readonly system: System;
  isExcluded(path: string): boolean;
  isOutput(path: string): boolean;
}

const MOST_FILES = 500_000;
const MOST_BYTES = 2e9;

const EVERYTHING: Selection = { isSelected: () => true, mayHoldSelected: () => true };

export class ProjectContents {
  /** The project's own files, folders and links, and those of its workspaces. */
  readonly own = new Map<string, fs.Stats>();
  /** The project's folder, and that of each workspace that it depends on. */
  readonly workspaces = new Set<string>();
  /** The real directory of each package that is found through a link, by the link's path. */
  readonly links = new Map<string, string>();
  /** The scripts that the entry points reach by their imports. */
  readonly scripts = new Map<string, Script>();
  readonly warnings: Finding[] = [];
  readonly #request: ProjectRequest;
  /** The name of each installed package that the project's own code needs, by its directory. */
  readonly #roots = new Map<string, string>();
  #bytes = 0;

  constructor(request: ProjectRequest) {
    this.#request = request;
  }

  /** Whether `--exclude` matches a path, or a folder above it in the project. */
  isExcluded(path: string): boolean {
    const { directory, isExcluded } = this.#request;
    return upwardsFrom(path).some((above) => !isWithin(above, directory) && isExcluded(above));
  }

  /** The entry at the top of a workspace that holds a path. A path outside them all is its own. */
  topEntryOf(path: string): string {
    const workspace = upwardsFrom(dirname(path)).find((above) => this.workspaces.has(above));
    return workspace ? join(workspace, relative(workspace, path).split(sep)[0]!) : path;
  }

  /** The number of files and bytes in each such entry. */
  sizes(): { path: string; files: number; bytes: number }[] {
    const sizes = new Map<string, { path: string; files: number; bytes: number }>();
    const tops = new Map<string, string>();
    for (const [path, stats] of this.own) {
      const top = !this.workspaces.has(dirname(path)) && tops.get(dirname(path)) ||
        this.topEntryOf(path);
      const size = sizes.get(top) ?? { path: top, files: 0, bytes: 0 };
      sizes.set(top, size);
      if (stats.isDirectory()) {
        tops.set(path, top);
      } else {
        size.files++;
        size.bytes += stats.size;
      }
    }
    return [...sizes.values()];
  }

  #keep(path: string, stats: fs.Stats): void {
    if (this.own.has(path)) return;
    this.own.set(path, stats);
    if (stats.isFile()) this.#bytes += stats.size;
    if (this.own.size <= MOST_FILES && this.#bytes <= MOST_BYTES) return;
    const byFiles = this.own.size > MOST_FILES;
    const sizes = this.sizes().sort((a, b) => byFiles ? b.files - a.files : b.bytes - a.bytes);
    throw new Refusal({ kind: "too-large", largest: sizes.slice(0, 3) });
  }

  #addBelow(directory: string, selection: Selection): void {
    const { isExcluded, isOutput } = this.#request;
    for (const name of fs.readdirSync(directory).sort()) {
      const path = join(directory, name);
      if (name === "node_modules" || name === ".git" || isExcluded(path) || isOutput(path)) {
        continue;
      }
      const stats = fs.lstatSync(path);
      const isSelected = selection.isSelected(path, stats.isDirectory());
      if (stats.isDirectory()) {
        if (isSelected) this.#keep(path, stats);
        if (isSelected || selection.mayHoldSelected(path)) this.#addBelow(path, selection);
      } else if (
        isSelected &&
        (stats.isSymbolicLink() || stats.isFile() && !isCompiledByBun(path, stats.size))
      ) {
        this.#keep(path, stats);
      }
    }
  }

  /** Adds a file or a whole folder, if it is there, whatever the rules say. Only `--exclude` keeps it out. */
  #add(path: string): void {
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    if (!stats || this.isExcluded(path) || this.#request.isOutput(path)) return;
    this.#keep(path, stats);
    if (stats.isDirectory()) this.#addBelow(path, EVERYTHING);
  }

  /** Adds the package that a module in `from` gets by a specifier, if one is installed. */
  async #addPackage(specifier: string, from: string): Promise<void> {
    const name = packageNameOf(specifier);
    const located = name && locatePackage(name, from);
    if (!located) return;
    const directory = fs.realpathSync.native(located);
    if (directory !== located) this.links.set(located, directory);
    if (isWorkspace(directory)) await this.#addWorkspace(directory);
    else if (!this.#roots.has(directory)) this.#roots.set(directory, name);
  }

  async #addTsconfig(path: string, seen = new Set<string>()): Promise<void> {
    if (seen.has(path)) return;
    seen.add(path);
    this.#add(path);
    const { files, packages } = neededByTsconfig(path);
    for (const file of files) await this.#addTsconfig(file, seen);
    for (const specifier of packages) await this.#addPackage(specifier, dirname(path));
  }

  /** Adds the files that say how the modules of the package in `directory` are read. */
  async #addSettingsOf(directory: string): Promise<void> {
    this.#add(join(directory, "package.json"));
    const configs = upwardsFrom(directory)
      .filter((above) => fs.existsSync(join(above, "package.json")))
      .flatMap((above) => ["tsconfig.json", "jsconfig.json"].map((name) => join(above, name)));
    const nearest = configs.find((path) => fs.existsSync(path));
    if (nearest) await this.#addTsconfig(nearest);
  }

  async #addWorkspace(directory: string): Promise<void> {
    if (this.workspaces.has(directory)) return;
    this.workspaces.add(directory);
    this.#addBelow(directory, await selectionFor(directory));
    await this.#addSettingsOf(directory);
    const manifest = manifestOf(directory);
    for (const name of Object.keys(dependenciesOf(manifest)).sort()) {
      if (manifest.dependencies?.[name] !== undefined) checkNotBrokenLink(name, directory);
      const optional = manifest.optionalDependencies?.[name] !== undefined &&
        locatePackage(name, directory);
      if (optional && !isDeclaredFor(manifestOf(optional), this.#request.system)) continue;
      await this.#addPackage(name, directory);
    }
  }

  /** Adds what a specifier in the file `importer` leads to, and all that this imports in turn. */
  async #addImport(specifier: string, importer: string): Promise<void> {
    await this.#addPackage(specifier, dirname(importer));
    const path = resolveFrom(dirname(importer), specifier);
    if (!path) return;
    const installed = installedPackageOf(path);
    if (installed) {
      if (!this.#roots.has(installed)) this.#roots.set(installed, installedNameOf(installed));
    } else if (this.isExcluded(path)) {
      this.warnings.push({ kind: "excluded-import", path, file: importer, line: 1 });
    } else {
      await this.#addModule(path);
    }
  }

  async #addModule(path: string): Promise<void> {
    if (this.scripts.has(path)) return;
    this.#add(path);
    const directory = manifestDirectoryOf(dirname(path));
    if (directory && !this.own.has(join(directory, "package.json"))) {
      await this.#addSettingsOf(directory);
    }
    const loader = loaderByName(path);
    if (!isScriptLoader(loader)) return;
    const source = readSource(path);
    this.scripts.set(path, { path, loader, source });
    for (const specifier of specifiersIn(path, source)) await this.#addImport(specifier, path);
  }

  /** Gathers everything, and returns the installed packages among it. */
  async gather(): Promise<Closure> {
    const { directory, entryPoints, included, whole, system } = this.#request;
    await this.#addWorkspace(directory);
    for (const path of included) this.#add(path);
    for (const name of whole) await this.#addPackage(name, directory);
    for (const path of entryPoints) await this.#addImport(path, path);

    const bunfig = join(directory, BUNFIG);
    this.#add(bunfig);
    const { preload = [], serve } = bunfigIn(directory);
    for (const specifier of [preload, serve?.static?.plugins ?? []].flat()) {
      await this.#addImport(specifier, bunfig);
    }

    for (;;) {
      const count = this.#roots.size;
      const closure = closureOf([...this.#roots].map(([path, name]) => [name, path]), system);
      // This finds the links between packages, and any workspace that is a peer of one.
      for (const { directory: from, dependencies } of closure.all.values()) {
        for (const [name, { directory: real }] of dependencies) {
          const located = locatePackage(name, from)!;
          if (located !== real) this.links.set(located, real);
          if (isWorkspace(real)) await this.#addWorkspace(real);
        }
      }
      if (this.#roots.size === count) return closure;
    }
  }
}

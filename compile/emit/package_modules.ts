/** The virtual modules by which a bundle reaches its whole packages: a stub for each, and the bootstrap. */

import { readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { IN_BUN_TREE } from "../../backends/bun/embedded_root.ts";
import {
  BOOTSTRAP_FOLDER,
  type BootstrapSettings,
  HOOKS_FILE,
  SETTINGS_FILE,
} from "../bootstrap/settings.ts";
import type { BuildFacts } from "../plan/facts.ts";
import { Refusal } from "../plan/finding.ts";
import { hidesNamespace } from "../plan/package_tree.ts";
import type { PlannedPackages } from "../plan/planned_packages.ts";
import { isScriptLoader, readSource, realOrSame, SCRIPT } from "../project/paths.ts";
import { type BootstrapFiles, filesToRun, findBootstrapFiles } from "./bootstrap_files.ts";
import { ModuleGraph, type ResolveImport } from "./module_graph.ts";
import type { Output } from "./output.ts";
import { BOOTSTRAP, importStub, mainStub, NAMESPACE, requireStub } from "./stubs.ts";

const quoted = JSON.stringify;

export interface PackageModulesContext {
  readonly packages: PlannedPackages;
  readonly facts: BuildFacts;
  readonly output: Output;
  /** The directories of the project's own packages. */
  readonly project: string[];
  readonly resolveImport: ResolveImport;
  stripTypes(source: string): Promise<string>;
}

export class PackageModules {
  readonly #context: PackageModulesContext;
  readonly #graph: ModuleGraph;
  /** The code of each virtual module, by its specifier. */
  readonly #virtual = new Map<string, string>();
  /** The real path of each script that is imported, by the specifier of its stub. */
  readonly #imported = new Map<string, string>();
  #bootstrapDirectory: string | undefined;

  constructor(context: PackageModulesContext) {
    this.#context = context;
    this.#graph = new ModuleGraph(context.resolveImport);
  }

  holds(real: string): boolean {
    return this.#context.packages.holds(real);
  }

  /** Whether a file is the bootstrap's own source. What that loads at run time is not to be shipped. */
  isOfBootstrap(path: string): boolean {
    return dirname(path) === this.#bootstrapDirectory;
  }

  #define(name: string, code: string): string {
    const specifier = `${NAMESPACE}:${name}`;
    this.#virtual.set(specifier, code);
    return specifier;
  }

  /** The specifier of the stub for an import of this file, if it is a script. */
  stubSpecifierOf(real: string, isRequired: boolean): string | undefined {
    if (!SCRIPT.test(real)) return undefined;
    const file = this.#context.packages.shippedPathOf(real);
    if (isRequired) return this.#define(`require${file}.cjs`, requireStub(file));
    const specifier = `${NAMESPACE}:import${file}.js`;
    this.#imported.set(specifier, real);
    return specifier;
  }

  /** The code that stands for a module in the bundle, if it is code of a whole package. */
  stubFor(path: string, loader: string): Promise<string> | undefined {
    // A command's script often has no extension, for which a bundler may have no loader.
    const isUnknown = !extname(path) && (loader === "" || loader === "file");
    if (!isScriptLoader(loader) && !path.endsWith(".node") && !isUnknown) return undefined;
    const real = realOrSame(path);
    return this.holds(real) ? this.#stubFor(real) : undefined;
  }

  async #stubFor(real: string): Promise<string> {
    const { facts, packages } = this.#context;
    const file = packages.shippedPathOf(real);
    if (facts.isEntryPoint(real)) return mainStub(file);
    const { isEsModule, hasDefaultExport } = await this.#graph.shapeOf(real);
    // A bundler imports CommonJS as Node does. Bun's runtime has another rule for `default`.
    if (!isEsModule && facts.runtime !== "bun") return requireStub(file);

    const waiting = await this.#graph.topLevelAwaitFrom(real);
    if (waiting && !facts.isEsm) throw new Refusal({ kind: "top-level-await", path: waiting });
    const module = {
      isEsModule,
      hasDefaultExport,
      isAsync: !!waiting,
      hidesNamespace: hidesNamespace(real),
    };
    return importStub(file, module, (name, code) => this.#define(name, code));
  }

  /** @param loader What the import asks for, as with `type: "text"`. */
  async virtualModule(
    specifier: string,
    loader = "js",
  ): Promise<{ contents?: string | Uint8Array; loader: string }> {
    const real = this.#imported.get(specifier);
    if (real && !isScriptLoader(loader)) return { contents: readFileSync(real), loader };
    if (real) return { contents: await this.#stubFor(real), loader: "js" };
    const contents = specifier === BOOTSTRAP
      ? await this.#bootstrapModule()
      : this.#virtual.get(specifier);
    return { contents, loader: "js" };
  }

  /** The text of each of the bootstrap's files that runs from among the packages, by its name. */
  async #filesAmongPackages(
    files: BootstrapFiles,
    settings: BootstrapSettings,
  ): Promise<[string, string][]> {
    const { facts, stripTypes } = this.#context;
    if (facts.system) return [...filesToRun("in_child", files), [SETTINGS_FILE, quoted(settings)]];
    const hooks = readSource(join(files.directory, `fallback${files.extension}`));
    return [[HOOKS_FILE, files.extension === ".ts" ? await stripTypes(hooks) : hooks]];
  }

  /** The code of the one module that knows where the packages are. A bundle that has it needs them. */
  async #bootstrapModule(): Promise<string> {
    const { facts, output, packages, project } = this.#context;
    const files = await findBootstrapFiles(project);
    const { directory, extension } = files;
    this.#bootstrapDirectory = realOrSame(directory);
    const settings = {
      names: packages.names,
      isCommand: this.holds(realOrSame(facts.entryPoints[0] ?? "")),
      embeddedPattern: IN_BUN_TREE.source,
    };
    const extras = await this.#filesAmongPackages(files, settings);
    const tree = packages.include(
      new Map(extras.map(([name, text]) => [`/${BOOTSTRAP_FOLDER}/${name}`, text])),
    );

    const name = (facts.system ? "in_program" : "in_bundle") + extension;
    const path = join(directory, name);
    // A bundler writes each module's path in a comment, and this one may be outside the project.
    const specifier = extension === ".mjs" ? this.#define(name, readSource(path)) : path;
    const url = `new URL(${quoted(`./${tree.destination}`)}, ${output.base})`;
    const last = facts.system ? quoted(`in_child${extension}`) : "import.meta.url";
    return `${output.prelude} import { start } from ${quoted(specifier)};
    export const importer = start(${url}, ${quoted(settings)}, ${last});`;
  }
}

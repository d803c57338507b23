/** The packages that one run of a bundler ships whole, and does not bundle. */

import { readFileSync } from "node:fs";
import { basename, dirname, extname, join, relative } from "node:path";
import type { LoadedModule } from "../bundlers/api.ts";
import { type Bundler, isScriptLoader, type SourceModule } from "../bundlers/bundler.ts";
import { findLoaderFiles } from "../loader_files.ts";
import { sizeOf } from "../output/asset.ts";
import { isSecret, SECRETS_REMEDY } from "../output/inspect.ts";
import type { Output } from "../output/output.ts";
import { realOrSame, SCRIPT } from "../paths.ts";
import type { Warning } from "../report.ts";
import { TERMS } from "../terms.ts";
import type { Choices } from "./choices.ts";
import { type Closure, holderOf, type Package, reachedFrom } from "./closure.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { loaderModule, shippedLoaderFiles } from "./loader_module.ts";
import { ModuleGraph } from "./module_graph.ts";
import { importStub, LOADER, mainStub, NAMESPACE, requireStub } from "./stubs.ts";
import { hidesNamespace, type PackageTree, readTree } from "./tree.ts";

export interface WholePackagesContext {
  readonly bundler: Bundler;
  readonly output: Output;
  readonly closure: Closure;
  readonly choices: Choices;
  /** The directories of the project's own packages. */
  readonly project: string[];
  readonly exclude?: (path: string) => boolean;
}

export class WholePackages {
  readonly #context: WholePackagesContext;
  readonly #layout: Layout;
  readonly #graph: ModuleGraph;
  readonly #warnings: Warning[] = [];
  /** The code of each virtual module, by its specifier. */
  readonly #virtual = new Map<string, string>();
  /** The real path of each script that is imported, by the specifier of its stub. */
  readonly #imported = new Map<string, string>();
  /** Set once the bundle is known to use the loader. */
  #tree: PackageTree | undefined;
  #loaderDirectory: string | undefined;

  constructor(context: WholePackagesContext) {
    this.#context = context;
    this.#layout = layoutOf(context.closure, context.project, context.output.isEmbedded);
    this.#graph = new ModuleGraph(context.bundler);
  }

  holds(real: string): boolean {
    return holderOf(real, this.#context.closure) !== undefined;
  }

  /** Whether a file is the loader's own source. What that loads at run time is no site. */
  isLoaderFile(path: string): boolean {
    return dirname(path) === this.#loaderDirectory;
  }

  /** The path below the shipped `node_modules` of a file that a whole package holds. */
  #shippedPathOf(real: string): string {
    const holder = holderOf(real, this.#context.closure)!;
    const inside = relative(holder.directory, real).replaceAll("\\", "/");
    return `${this.#layout.homes.get(holder)}/${inside}`;
  }

  readonly #define = (name: string, code: string): string => {
    const specifier = `${NAMESPACE}:${name}`;
    this.#virtual.set(specifier, code);
    return specifier;
  };

  /** The specifier of the stub for an import of this file, if it is a script. */
  stubSpecifierOf(real: string, isRequired: boolean): string | undefined {
    if (!SCRIPT.test(real)) return undefined;
    const file = this.#shippedPathOf(real);
    if (isRequired) return this.#define(`require${file}.cjs`, requireStub(file));
    const specifier = `${NAMESPACE}:import${file}.js`;
    this.#imported.set(specifier, real);
    return specifier;
  }

  /** The code that stands for a module in the bundle, if it is code of a whole package. */
  stubFor({ path, loader }: SourceModule): Promise<string> | undefined {
    // A command's script often has no extension, for which a bundler has no loader.
    const isUnknown = !extname(path) && (loader === "" || loader === "file");
    if (!isScriptLoader(loader) && !path.endsWith(".node") && !isUnknown) return undefined;
    const real = realOrSame(path);
    return this.holds(real) ? this.#stubFor(real) : undefined;
  }

  async #stubFor(real: string): Promise<string> {
    const { plan } = this.#context.bundler;
    const file = this.#shippedPathOf(real);
    if (plan.isEntryPoint(real)) return mainStub(file);
    const { isEsModule, hasDefaultExport } = await this.#graph.shapeOf(real);
    // A bundler imports CommonJS as Node does. Bun's runtime has another rule for `default`.
    if (!isEsModule && plan.runtime !== "bun") return requireStub(file);

    const waiting = await this.#graph.topLevelAwaitFrom(real);
    if (waiting && !plan.isEsm) {
      throw new Error(
        `Cannot ship the package in ${relative("", dirname(real))}: ${relative("", waiting)} has ` +
          `a top-level await, which CommonJS output cannot wait for; ${TERMS.esm}`,
      );
    }
    const module = { isEsModule, hasDefaultExport, isAsync: !!waiting };
    return importStub(file, { ...module, hidesNamespace: hidesNamespace(real) }, this.#define);
  }

  /** @param loader What the import asks for, as with `type: "text"`. */
  async virtualModule(specifier: string, loader = "js"): Promise<LoadedModule> {
    const real = this.#imported.get(specifier);
    if (real && !isScriptLoader(loader)) return { contents: readFileSync(real), loader };
    if (real) return { contents: await this.#stubFor(real), loader: "js" };
    const contents = specifier === LOADER ? await this.#ship() : this.#virtual.get(specifier);
    return { contents, loader: "js" };
  }

  /** Ships the packages, now that the bundle is known to need them. Returns the code of the loader's module. */
  async #ship(): Promise<string> {
    const { bundler, output, closure, project, exclude } = this.#context;
    const files = await findLoaderFiles(project);
    this.#loaderDirectory = realOrSame(files.directory);
    const isCommand = this.holds(realOrSame(bundler.plan.entryPoints[0] ?? ""));
    const settings = { names: this.#layout.fallbackNames, isCommand };
    const tree = this.#tree = readTree(this.#layout, {
      isLeftOut: (path) => bundler.plan.isOutput(path) || !!exclude?.(path),
      keepsLinks: output.isEmbedded,
      extraFiles: await shippedLoaderFiles(files, settings, output, bundler),
    });

    for (const [installed, entries] of exclude ? [] : tree.entriesOf) {
      const secret = entries.find(({ below }) => isSecret(below));
      if (secret) this.#warn(installed, `it holds ${basename(secret.below)}, ${SECRETS_REMEDY}`);
    }
    const loss = output.addPackages(tree.asset);
    if (loss) this.#warn(closure.named[0]![1], loss);
    return loaderModule(files, settings, tree.asset.place, output, this.#define);
  }

  #warn({ name, directory }: Package, text: string): void {
    const file = join(directory, "package.json");
    this.#warnings.push({ file, line: 1, text: `the package ${name}: ${text}` });
  }

  /** The warnings of a finished bundle. */
  warnings(): Warning[] {
    const { closure, choices } = this.#context;
    for (const [name, installed] of this.#tree ? [] : closure.named) {
      if (choices.get(name)!.reason) continue;
      this.#warn(
        installed,
        "it is not shipped, as nothing imports it; import it, or do not name it",
      );
    }
    return this.#warnings;
  }

  /** A line for each named package, with the size of it and all that it depends on. */
  listing(): string[] {
    const { closure, choices } = this.#context;
    return closure.named.flatMap(([name, named]) => {
      const tree = this.#tree;
      const { reason } = choices.get(name)!;
      if (!tree) return reason ? `left out ${name}, as no code loads a package by its name` : [];
      const entries = [...reachedFrom(named)].flatMap((reached) => tree.entriesOf.get(reached)!);
      return `package ${name}, ${sizeOf(entries)}${reason ? `, as ${reason}` : ""}`;
    });
  }
}

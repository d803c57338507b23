/** Learns what a stub must know of a whole package's module: its format, its exports, and whether it waits. */

import { existsSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { isRelativeSpecifier, loaderByName, readSource, SCRIPT } from "../project/paths.ts";
import { mayBeEsModule } from "../scan/candidates.ts";
import { type ModuleShape, shapeOf } from "../scan/module_shape.ts";
import { manifestDirectoryOf, manifestOf } from "../project/installed.ts";

const COMMON_JS: ModuleShape = {
  isEsModule: false,
  hasTopLevelAwait: false,
  hasDefaultExport: true,
  staticImports: [],
};

/** As a runtime decides it: by the file's name, then by its package, and then by its syntax. */
async function readShape(file: string): Promise<ModuleShape> {
  const extension = extname(file);
  if (/^\.c[jt]s$/.test(extension) || extension && !SCRIPT.test(file)) return COMMON_JS;
  const isDeclared = /^\.m[jt]s$/.test(extension) ||
    manifestOf(manifestDirectoryOf(dirname(file)) ?? "").type === "module";
  const source = readSource(file);
  if (!isDeclared && !mayBeEsModule(source)) return COMMON_JS;
  // The runtime has the last word on a module that the parser cannot read.
  const shape = await shapeOf(source, loaderByName(file)).catch(() => COMMON_JS);
  return isDeclared || shape.isEsModule ? { ...shape, isEsModule: true } : COMMON_JS;
}

/** Gives the file that the output's runtime would load for an `import`. */
export type ResolveImport = (specifier: string, importer: string) => Promise<string | undefined>;

export class ModuleGraph {
  readonly #resolveImport: ResolveImport;
  readonly #shapes = new Map<string, Promise<ModuleShape>>();

  constructor(resolveImport: ResolveImport) {
    this.#resolveImport = resolveImport;
  }

  shapeOf(file: string): Promise<ModuleShape> {
    if (!this.#shapes.has(file)) this.#shapes.set(file, readShape(file));
    return this.#shapes.get(file)!;
  }

  async #resolve(specifier: string, importer: string): Promise<string | undefined> {
    const path = resolve(dirname(importer), specifier);
    if (isRelativeSpecifier(specifier) && SCRIPT.test(path) && existsSync(path)) return path;
    return await this.#resolveImport(specifier, importer);
  }

  /** A module with a top-level `await`: this one, or one that must be loaded before it. */
  async topLevelAwaitFrom(start: string): Promise<string | undefined> {
    const reached = new Set([start]);
    for (const file of reached) {
      const { hasTopLevelAwait, staticImports } = await this.shapeOf(file);
      if (hasTopLevelAwait) return file;
      const imported = await Promise.all(staticImports.map((name) => this.#resolve(name, file)));
      for (const next of imported) if (next) reached.add(next);
    }
  }
}

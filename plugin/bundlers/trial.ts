/** What the trial builds of Bun and esbuild have in common. */

import { dirname, join, resolve } from "node:path";
import { findPackage, packageNameOf } from "../packages/installed.ts";
import type { BundlerPlugin, Metafile, MetafileImport } from "./api.ts";
import type { ImportGraph } from "./bundler.ts";

/** A build's other plugins. They may be needed to resolve and load its modules, but must not see it end. */
export function pluginsForTrial(
  plugins: BundlerPlugin[] = [],
  own: BundlerPlugin,
): BundlerPlugin[] {
  return plugins.filter(({ name }) => name !== own.name).map((plugin) => ({
    name: plugin.name,
    setup: (build) => plugin.setup({ ...build, onEnd() {}, onDispose() {} }),
  }));
}

/** @param directory What the paths of the metafile are relative to. */
export function graphOf({ inputs }: Metafile, directory: string): ImportGraph {
  const absolute = (path: string): string => path === "<stdin>" ? path : resolve(directory, path);

  /**
   * Bun leads an import past a module that is only `module.exports = require("other")`.
   * The package that the import names is then in the graph by its package.json.
   */
  function packageSkippedBy({ path, original = "" }: MetafileImport, importer: string): string[] {
    const name = packageNameOf(original);
    if (!name || path.includes(`node_modules/${name}/`)) return [];
    const found = findPackage(name, dirname(importer));
    return found ? [join(found, "package.json")] : [];
  }

  const graph: ImportGraph = new Map();
  for (const [path, { imports }] of Object.entries(inputs)) {
    const importer = absolute(path);
    const bundled = imports.filter(({ external }) => !external);
    const skipped = bundled.flatMap((imported) => packageSkippedBy(imported, importer));
    graph.set(importer, [...bundled.map((imported) => absolute(imported.path)), ...skipped]);
  }
  return graph;
}

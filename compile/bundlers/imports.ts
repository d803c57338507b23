/** Leads the bundle's imports of whole packages to their stubs. */

import type { BuildApi, ImportRequest, ResolvedImport } from "./api.ts";
import type { Bundler } from "./bundler.ts";
import { realOrSame } from "../project/paths.ts";
import { specifierPatternOf } from "../project/patterns.ts";
import type { Closure } from "../project/closure.ts";
import { NAMESPACE } from "../emit/stubs.ts";
import type { PackageModules } from "../emit/package_modules.ts";

const IMPORT_KINDS = ["import-statement", "dynamic-import", "require-call"];

/** Matches a specifier that may lead into a whole package: by its name, by a path, or by `imports`. */
function filterFor({ named, all }: Closure): RegExp {
  const names = new Set(named.map(([name]) => name));
  for (const { dependencies } of all.values()) {
    for (const name of dependencies.keys()) names.add(name);
  }
  return new RegExp(`${specifierPatternOf([...names]).source}|^\\..*/node_modules/|^#`);
}

const virtual = (specifier: string): ResolvedImport => ({
  path: specifier.slice(NAMESPACE.length + 1),
  namespace: NAMESPACE,
});

/**
 * @param current Gives the modules of the run that is under way.
 * @param worded Puts a refusal into words, as the bundler shows only an error's message.
 */
export function interceptImports(
  build: BuildApi,
  bundler: Bundler,
  closure: Closure,
  current: () => PackageModules,
  worded: (error: unknown) => Error,
): void {
  /**
   * The bundler would pick the file that is meant for bundlers, and would drop an import whose
   * package says that it has no side effects. It does neither for a path that a plugin gives it.
   */
  async function resolve(request: ImportRequest): Promise<ResolvedImport | undefined> {
    const isOwnQuestion = request.pluginData !== undefined;
    if (isOwnQuestion || !IMPORT_KINDS.includes(request.kind)) return undefined;
    if (bundler.facts.isExternal(request.path)) return undefined;
    const path = await bundler.resolve(request);
    if (!path || !current().holds(realOrSame(path))) return undefined;
    // A stub under the file's own path would get what Bun does to the code of React's packages.
    const stub = current().stubSpecifierOf(realOrSame(path), request.kind === "require-call");
    return stub ? virtual(stub) : { path };
  }

  build.onResolve({ filter: new RegExp(`^${NAMESPACE}:`) }, ({ path }) => virtual(path));
  build.onResolve({ filter: filterFor(closure) }, resolve);
  build.onLoad({ filter: /./, namespace: NAMESPACE }, async (request) => {
    const loader = request.with?.type ?? request.loader;
    const module = await current().virtualModule(`${NAMESPACE}:${request.path}`, loader)
      .catch((error) => Promise.reject(worded(error)));
    // Without a directory, esbuild resolves no path that a virtual module imports.
    return { ...module, resolveDir: "/" };
  });
}

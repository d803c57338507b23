/** The bootstrap of whole packages in a bundle, on any runtime. The plugin has the bundler bundle it. */

import {
  type BundleLocation,
  type BunResolver,
  fallBackForImportOnBun,
  fallBackForRequire,
  fallbackOfBundle,
  initialize,
  resolve,
} from "./fallback.ts";
import { type PackageImporter, packageImporter } from "./load.ts";
import { BOOTSTRAP_FOLDER, type BootstrapSettings, entryNameOf, HOOKS_FILE } from "./settings.ts";

function fallBackForImportOnNode(packages: URL, location: BundleLocation): void {
  const Module = process.getBuiltinModule("node:module");
  if (Module.registerHooks) {
    initialize(location);
    Module.registerHooks({ resolve } as object);
  } else {
    // Before Node 22.15, hooks run on a thread of their own, from a file.
    Module.register(`${packages.href}/${BOOTSTRAP_FOLDER}/${HOOKS_FILE}`, { data: location });
  }
}

/**
 * @param packages Their `node_modules`.
 * @param bundle The URL of the bundle's own file.
 */
export function start(
  packages: URL,
  { names }: BootstrapSettings,
  bundle: string,
): PackageImporter {
  const { fileURLToPath } = process.getBuiltinModule("node:url");
  const directory = fileURLToPath(packages);
  const location = {
    names,
    key: entryNameOf(directory),
    directory,
    program: fileURLToPath(bundle),
  };
  const fallback = fallbackOfBundle(location);

  fallBackForRequire(fallback);
  const bun = (globalThis as { Bun?: BunResolver }).Bun;
  if (bun) fallBackForImportOnBun(fallback, bun);
  else fallBackForImportOnNode(packages, location);
  return packageImporter(fallback.directory);
}

/** The loader of whole packages in a compiled program. The plugin has the bundler bundle it. */

import { adaptChildren, type BunSpawner, isEmbedded } from "./children.ts";
import { type BunResolver, fallBackForImportOnBun, fallBackForRequire } from "./fallback.ts";
import { type PackageLoader, packageLoader } from "./load.ts";
import { keyOf, LOADER_FOLDER, type LoaderSettings } from "./settings.ts";
import { unpackedPackages } from "./unpack_archive.ts";

/**
 * @param packages The embedded stand-in for their `node_modules`.
 * @param childFile The name of in_child.ts among the loader's shipped files.
 */
export function start(packages: URL, settings: LoaderSettings, childFile: string): PackageLoader {
  const bun = (globalThis as unknown as { Bun: BunResolver & BunSpawner }).Bun;
  const embedded = process.getBuiltinModule("node:url").fileURLToPath(packages);
  const { names, isCommand } = settings;

  let unpacked: string | undefined;
  function directory(): string {
    if (unpacked) return unpacked;
    unpacked = unpackedPackages(embedded);
    const preload = process.getBuiltinModule("node:path").join(unpacked, LOADER_FOLDER, childFile);
    adaptChildren(bun, { directory: unpacked, preload, isCommand, runsApplication: true });
    return unpacked;
  }

  const fallback = { names, key: keyOf(embedded), directory, isProgram: isEmbedded };
  fallBackForRequire(fallback);
  fallBackForImportOnBun(fallback, bun);
  return packageLoader(directory);
}

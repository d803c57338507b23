/** The bootstrap of whole packages in a compiled program. The plugin has the bundler bundle it. */

import { isInBunTree } from "../../backends/bun/embedded_root.ts";
import { programName } from "../../unpack/files.ts";
import { adaptSpawn, preloadInWorkers } from "./children.ts";
import { type BunResolver, fallBackForImportOnBun, fallBackForRequire } from "./fallback.ts";
import { type PackageImporter, packageImporter } from "./load.ts";
import { BOOTSTRAP_FOLDER, type BootstrapSettings, entryNameOf } from "./settings.ts";
import { unpacked } from "./unpack_archive.ts";
import type { BunSpawner } from "./wrap.ts";

/**
 * @param packages The archive of their `node_modules`.
 * @param childFile The name of in_child.ts among the bootstrap's shipped files.
 */
export function start(
  packages: URL,
  settings: BootstrapSettings,
  childFile: string,
): PackageImporter {
  const bun = (globalThis as unknown as { Bun: BunResolver & BunSpawner }).Bun;
  const archive = bun.fileURLToPath(packages);
  const { names, isCommand } = settings;
  const key = entryNameOf(archive);

  let real: string | undefined;
  const preload = (): string =>
    process.getBuiltinModule("node:path").join(directory(), BOOTSTRAP_FOLDER, childFile);
  function directory(): string {
    if (real) return real;
    real = unpacked(archive, programName());
    preloadInWorkers(children);
    return real;
  }

  const children = { key, preload, isEmbedded: isInBunTree, isCommand, runsApplication: true };
  adaptSpawn(bun, children);
  const fallback = { names, key, directory, isProgram: isInBunTree };
  fallBackForRequire(fallback);
  fallBackForImportOnBun(fallback, bun);
  return packageImporter(directory);
}

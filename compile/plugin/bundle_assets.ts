import type { Settings } from "../plan/facts.ts";
import { isPackageName } from "../project/installed.ts";
import { createPlugin } from "./set_up.ts";
import { OPTION_TERMS } from "./terms.ts";

/**
 * Options for {@linkcode bundleAssets}.
 *
 * @example
 * ```ts
 * import { bundleAssets, type BundleAssetsOptions } from "@whence/fs/plugin";
 *
 * const options: BundleAssetsOptions = { exclude: (path) => path.endsWith(".map"), strict: true };
 * const plugins = [bundleAssets(options)];
 * ```
 */
export interface BundleAssetsOptions {
  /** Gets the absolute path that a URL names. `false` leaves that URL as it is, and ships nothing for it. */
  filter?: (path: string) => boolean;
  /** Gets the absolute path of each entry inside a shipped directory. `true` leaves it out. */
  exclude?: (path: string) => boolean;
  /**
   * Dependencies of the project that find their own files, by name. `true` ships one whole, with
   * all that it depends on, and loads it unbundled. `false` bundles it, and ends its warning.
   */
  packages?: Record<string, boolean>;
  /**
   * Decide which dependencies to ship whole: those that seem to need their files, those
   * that cannot be bundled, and those that nothing imports. An entry of `packages` overrides it.
   *
   * `true` ships whole each dependency of the project that brings such a package in. `"fewest"` ships
   * only that package whole, and bundles those above it, so the program starts sooner.
   */
  autoPackages?: boolean | "fewest";
  /** Do not print each asset and its size, nor any note. Warnings are still printed. */
  quiet?: boolean;
  /** Fail the build if the plugin has any warning. */
  strict?: boolean;
}

/**
 * Makes a plugin for `Bun.build` or esbuild. It ships the file or directory of each
 * `findAsset(new URL("literal", import.meta.url))`, and each file of its own that a package
 * under `node_modules` names by such a URL alone. They are embedded in a compiled program,
 * and otherwise copied beside the output, which must then be an ES module. It warns of each
 * other place where the code names a file that will be missing once the source is gone.
 *
 * List it before any other plugin that loads scripts, as only one gets each module.
 *
 * @param options What to ship, what to print, and whether a warning fails the build.
 * @returns A plugin, which any number of builds may share.
 *
 * @example
 * ```ts
 * import { bundleAssets } from "@whence/fs/plugin";
 *
 * // The options for esbuild.
 * const options = { bundle: true, format: "esm", outdir: "dist", plugins: [bundleAssets()] };
 * ```
 */
export function bundleAssets(
  options: BundleAssetsOptions = {},
): { name: string; setup(build: object): void } {
  return createPlugin(settingsOf(options), { terms: OPTION_TERMS });
}

function settingsOf(options: BundleAssetsOptions): Settings {
  const { filter = () => true, exclude, quiet = false, strict = false, autoPackages = false } =
    options;
  if (typeof filter !== "function") throw new TypeError("The filter option must be a function");
  if (exclude !== undefined && typeof exclude !== "function") {
    throw new TypeError("The exclude option must be a function");
  }
  if (typeof autoPackages !== "boolean" && autoPackages !== "fewest") {
    throw new TypeError('The autoPackages option must be a boolean, or "fewest"');
  }
  const flags = { quiet, strict };
  for (const [name, value] of Object.entries(flags)) {
    if (typeof value !== "boolean") throw new TypeError(`The ${name} option must be a boolean`);
  }
  return { filter, exclude, ...flags, autoPackages, packages: packagesOption(options.packages) };
}

function packagesOption(packages: unknown = {}): Settings["packages"] {
  const isRecord = typeof packages === "object" && packages !== null &&
    !(Symbol.iterator in packages);
  const entries = isRecord ? Object.entries(packages) : [];
  if (!isRecord || entries.some(([, choice]) => typeof choice !== "boolean")) {
    throw new TypeError("The packages option must be an object such as { sharp: true }");
  }
  for (const [name] of entries) {
    if (isPackageName(name)) continue;
    throw new TypeError(`The packages option takes the names of packages: received "${name}"`);
  }
  return Object.fromEntries(entries);
}

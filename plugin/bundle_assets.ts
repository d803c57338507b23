import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { type Asset, readAsset } from "./asset.ts";
import type { Build } from "./build.ts";
import { bundlerOf } from "./bundlers.ts";
import { pointAt, type Site, sitesIn, sitesInCode } from "./sites.ts";
import { packageOf, SCRIPT, targetOf } from "./target.ts";

/**
 * Options for {@linkcode bundleAssets}.
 *
 * @example
 * ```ts
 * import { bundleAssets, type BundleAssetsOptions } from "@whence/fs/plugin";
 *
 * const options: BundleAssetsOptions = { filter: (path) => !path.endsWith(".map"), quiet: true };
 * const plugins = [bundleAssets(options)];
 * ```
 */
export interface BundleAssetsOptions {
  /** Gets the absolute path that a URL names. `false` leaves that URL as it is, and ships nothing for it. */
  filter?: (path: string) => boolean;
  /** Do not print each asset and its size. Warnings are still printed. */
  quiet?: boolean;
}

/**
 * Makes a plugin for `Bun.build` or esbuild. It ships the file or directory of each
 * `findAsset(new URL("literal", import.meta.url))`, and each file of its own that a package
 * under `node_modules` names by such a URL alone. They are embedded in a compiled program,
 * and otherwise copied beside the output, which must then be an ES module on disk.
 *
 * List it before any other plugin that loads scripts, as only one gets each module.
 *
 * @param options Which assets to take, and whether to print them.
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
  const { filter = () => true, quiet = false } = options;
  if (typeof filter !== "function") throw new TypeError("The filter option must be a function");
  if (typeof quiet !== "boolean") throw new TypeError("The quiet option must be a boolean");
  return { name: "bundle-assets", setup: (build) => setUp(build as Build, { filter, quiet }) };
}

function warn(module: string, source: string, { start }: Site, why: string): void {
  const line = source.slice(0, start).split("\n").length;
  console.warn(`warning: ${relative("", module)}:${line}: no asset is shipped, as ${why}`);
}

/** A module that is not on disk is left to whatever made it up. */
function sourceOf(module: string): string {
  try {
    return readFileSync(module, "utf8");
  } catch {
    return "";
  }
}

function setUp(build: Build, { filter, quiet }: Required<BundleAssetsOptions>): void {
  const { output, obstacle, loaderOf, transform, filesOf } = bundlerOf(build);
  /** The assets of the build that is under way, by the path that named them. */
  const assets = new Map<string, Asset>();

  /** Ships what is at a path, and returns the copy's place. */
  function ship(path: string): string {
    if (obstacle) throw new Error(`Cannot ship ${path}: ${obstacle}`);
    if (!assets.has(path)) {
      const asset = readAsset(path);
      assets.set(path, asset);
      output.add(asset);
    }
    return assets.get(path)!.place;
  }

  async function rewrite(module: string, loader: string, source: string, sites: Site[]) {
    const calls = await sitesInCode(
      source,
      sites,
      (code, define) => transform(code, loader, define),
    )
      // The bundler reports a syntax error itself, unless another plugin can read the module.
      .catch(() => warn(module, source, sites[0]!, "the module cannot be parsed"));
    const places = new Map<Site, string>();
    const watchFiles: string[] = [];
    for (const site of calls ?? []) {
      const target = targetOf(site, module);
      if (typeof target !== "string") {
        if (site.isFindAsset) warn(module, source, site, target.why);
      } else if (filter(target)) {
        places.set(site, ship(target));
        for (const { real } of assets.get(target)!.entries) watchFiles.push(real);
      }
    }
    if (places.size === 0) return undefined;
    return { contents: pointAt(source, places, output), loader, watchFiles };
  }

  build.onLoad({ filter: SCRIPT, namespace: "file" }, (module) => {
    const loader = loaderOf(module);
    if (!loader || !/^[jt]sx?$/.test(loader)) return undefined;
    const source = sourceOf(module.path);
    const sites = sitesIn(source, packageOf(module.path) !== undefined);
    return sites.length === 0 ? undefined : rewrite(module.path, loader, source, sites);
  });

  build.onEnd((result) => {
    const files = filesOf(result);
    const lines = [...assets].map(([path, { size }]) =>
      `asset ${relative("", path)}, ${size} bytes`
    );
    assets.clear();
    output.finish(files);
    if (quiet || files.length === 0) return;
    for (const line of lines.sort()) console.log(line);
  });
}

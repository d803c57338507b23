/** The assets of one run of a bundler. Each is read, checked and handed to the output once. */

import { join, relative, sep } from "node:path";
import type { BuildContext } from "../context.ts";
import type { Script } from "../module_reader.ts";
import { packageOf, realOrSame, upwardsFrom } from "../paths.ts";
import type { Report } from "../report.ts";
import type { UrlSite } from "../scan/site.ts";
import { type Asset, type AssetEntry, readAsset, sizeOf } from "./asset.ts";
import { brokenScriptIn, secretsIn } from "./inspect.ts";

/** Tells the paths in a folder that are none of `only`, and are neither inside one nor above one. */
function outsideTest(folder: string, only: string[]): (path: string) => boolean {
  const wanted = new Set(only.map((below) => join(folder, below.replaceAll("/", sep))));
  const holders = new Set([...wanted].flatMap(upwardsFrom));
  return (path) => !holders.has(path) && !upwardsFrom(path).some((above) => wanted.has(above));
}

export class ShippedAssets {
  readonly #context: BuildContext;
  readonly #report: Report;
  /** By what named them: a path, or for a template a folder and its pattern. */
  readonly #assets = new Map<string, Asset>();

  constructor(context: BuildContext, report: Report) {
    this.#context = context;
    this.#report = report;
  }

  /**
   * Ships what a site names, and returns the copy's place.
   *
   * @param watched Gets the asset's entries, also if it is refused, so that a watch sees the mending.
   */
  async ship(
    { ship: path, only }: { ship: string; only?: string[] },
    script: Script,
    site: UrlSite,
    watched: AssetEntry[][],
  ): Promise<string> {
    const { bundler: { plan }, output, settings: { exclude } } = this.#context;
    if (plan.obstacle) throw new Error(`Cannot ship ${path}: ${plan.obstacle}`);

    const position = { ...script, offset: site.start };
    const name = site.pattern ? join(path, site.pattern.join("*")) : path;
    let asset = this.#assets.get(name);
    const entries = asset?.entries ?? [];
    watched.push(entries);
    if (!asset) {
      const isLeftOut = (named: string, real: string): boolean =>
        plan.isOutput(real) || !!exclude?.(named);
      asset = readAsset(path, entries, { isLeftOut, isUnwanted: only && outsideTest(path, only) });
      this.#assets.set(name, asset);
      this.#report.warn(position, output.add(asset));
      if (!exclude) this.#report.warn(position, secretsIn(asset));
    }
    if (!packageOf(realOrSame(script.path))) {
      const staysEmbedded = output.isEmbedded && site.caller === "findAsset";
      this.#report.warn(position, await brokenScriptIn(asset, staysEmbedded));
    }
    return asset.place;
  }

  listing(): string[] {
    return [...this.#assets]
      .map(([name, { entries }]) => `asset ${relative("", name)}, ${sizeOf(entries)}`)
      .sort();
  }
}

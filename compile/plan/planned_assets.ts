/** The assets of one build. Each is read and checked once, however often it is named. */

import { basename, join, sep } from "node:path";
import { installedPackageOf, realOrSame, upwardsFrom } from "../project/paths.ts";
import type { UrlReference } from "../scan/reference.ts";
import { readAsset } from "./asset.ts";
import type { BuildFacts, Settings } from "./facts.ts";
import { type FileTree, TreeBuilder, type TreeEntry } from "./file_tree.ts";
import { type Finding, findingAt, type Problem, Refusal, type Script } from "./finding.ts";
import { brokenScriptIn, emptyDirectoryIn, lostInMemory, pathIn, secretsIn } from "./inspect.ts";

/** Tells the paths in a folder that are none of `only`, and are neither inside one nor above one. */
function outsideTest(folder: string, only: string[]): (path: string) => boolean {
  const wanted = new Set(only.map((below) => join(folder, below.replaceAll("/", sep))));
  const parents = new Set([...wanted].flatMap(upwardsFrom));
  return (path) => !parents.has(path) && !upwardsFrom(path).some((above) => wanted.has(above));
}

export interface AssetUse {
  readonly path: string;
  /** For a template, the paths inside `path` that can match. */
  readonly only?: string[];
  readonly script: Script;
  readonly reference: UrlReference;
}

export class PlannedAssets {
  readonly #facts: BuildFacts;
  readonly #exclude: Settings["exclude"];
  /** By what named them: a path, or for a template a folder and its pattern. */
  readonly #assets = new Map<string, FileTree>();
  readonly #uses: [AssetUse, FileTree][] = [];

  constructor(facts: BuildFacts, exclude: Settings["exclude"]) {
    this.#facts = facts;
    this.#exclude = exclude;
  }

  /**
   * Returns the destination of the copy.
   *
   * @param watched Gets the asset's entries, also if it is refused, so that a watch sees the mending.
   */
  add(use: AssetUse, watched: TreeEntry[][]): string {
    const { path, only, reference: { pattern } } = use;
    const { limit, isOutput } = this.#facts;
    if (limit) throw new Refusal({ kind: "output-limit", what: path, limit });

    const name = pattern ? join(path, pattern.join("*")) : path;
    let asset = this.#assets.get(name);
    const tree = new TreeBuilder();
    watched.push(asset?.entries ?? tree.entries);
    if (!asset) {
      const isLeftOut = (named: string, real: string): boolean =>
        isOutput(real) || !!this.#exclude?.(named);
      readAsset(path, tree, { isLeftOut, isUnwanted: only && outsideTest(path, only) });
      asset = tree.finish(name, basename(path));
      this.#assets.set(name, asset);
    }
    this.#uses.push([use, { ...asset, path }]);
    return asset.destination;
  }

  all(): FileTree[] {
    return [...this.#assets.values()].sort((a, b) => a.path < b.path ? -1 : 1);
  }

  #problemsOf(asset: FileTree): (Problem | undefined)[] {
    const { system, isWrittenByCaller } = this.#facts;
    const { entries } = asset;
    return [
      system && emptyDirectoryIn(entries, pathIn(asset)),
      isWrittenByCaller ? lostInMemory(entries, pathIn(asset)) : undefined,
      this.#exclude ? undefined : secretsIn(entries, pathIn(asset)),
    ];
  }

  /** @param wholeNames The whole packages that a shipped script can load by name. */
  async warnings(wholeNames: string[]): Promise<Finding[]> {
    const warnings: Finding[] = [];
    const checked = new Set<TreeEntry[]>();
    for (const [{ script, reference }, asset] of this.#uses) {
      const problems = checked.has(asset.entries) ? [] : this.#problemsOf(asset);
      checked.add(asset.entries);
      if (!installedPackageOf(realOrSame(script.path))) {
        const staysEmbedded = !!this.#facts.system && reference.caller === "findAsset";
        problems.push(await brokenScriptIn(asset, staysEmbedded, wholeNames));
      }
      for (const problem of problems) {
        if (problem) warnings.push(findingAt(script, reference.start, problem));
      }
    }
    return warnings;
  }
}

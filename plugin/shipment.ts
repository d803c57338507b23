/** One run of a bundler: takes each module through the three steps, and then reports. */

import { rmSync } from "node:fs";
import { relative } from "node:path";
import { type Asset, type Entry, readAsset, sizeOf } from "./asset.ts";
import type { Loaded, Module, Result } from "./build.ts";
import { type Answer, type Bundler, isScriptLoader } from "./bundler.ts";
import { decide, type Outcome } from "./decide.ts";
import { brokenScriptIn, secretsIn } from "./inspect.ts";
import type { Closure } from "./packages/closure.ts";
import { warningsFor } from "./packages/signs.ts";
import { WholePackages } from "./packages/whole_packages.ts";
import { packageOf, readSource, realOrSame } from "./paths.ts";
import { formatWarning, Report, type Warning } from "./report.ts";
import { rewrite } from "./rewrite.ts";
import { candidatesIn, mayHaveSites, type Site, sitesIn, type UrlSite } from "./see.ts";

export interface Settings {
  readonly filter: (path: string) => boolean;
  readonly exclude: ((path: string) => boolean) | undefined;
  readonly quiet: boolean;
  readonly strict: boolean;
  readonly packages: Map<string, boolean>;
}

interface Script {
  readonly path: string;
  readonly loader: string;
  readonly source: string;
}

/** In CommonJS, Bun fills in `import.meta.url` and its kin, but not the object or its functions. */
function needsImportMeta(site: Site): boolean {
  return site.kind !== "url" && /^import\.meta(\.resolve|\.require|$)/.test(site.name);
}

export class Shipment {
  /** Absent unless some package is to be shipped whole. */
  readonly packages: WholePackages | undefined;
  readonly #bundler: Bundler;
  readonly #settings: Settings;
  /** The directories of the project's own packages. */
  readonly #project: () => string[];
  readonly #report = new Report();
  /** By the path that named them. */
  readonly #assets = new Map<string, Asset>();
  /** The modules that the bundler has offered to the plugin. */
  readonly #offered = new Set<string>();
  /** The modules that use `import.meta` for more than their location. */
  readonly #usingImportMeta = new Set<string>();

  constructor(bundler: Bundler, settings: Settings, project: () => string[], closure?: Closure) {
    this.#bundler = bundler;
    this.#settings = settings;
    this.#project = project;
    this.packages = closure && new WholePackages(bundler, closure, settings.exclude);
  }

  /** Most modules name no file, and get their answer without a promise. */
  load(module: Module): Promise<Loaded | undefined> | Loaded | undefined {
    const { path } = module;
    this.#offered.add(path);
    const stub = this.packages?.stubFor(module);
    if (stub) return stub;
    const loader = this.#bundler.loaderOf(module);
    if (!loader || !isScriptLoader(loader)) return undefined;
    const source = this.#bundler.sourceOf(path);
    if (typeof source === "string" && !mayHaveSites(source)) return undefined;
    return Promise.resolve(source).then((source) => this.#loadScript({ path, loader, source }));
  }

  async #loadScript(script: Script): Promise<Loaded | undefined> {
    const answer: Answer = { loader: script.loader, entries: [], missing: [] };
    const places = new Map<UrlSite, string>();
    try {
      for (const [site, outcome] of await this.#outcomesOf(script)) {
        if ("ship" in outcome && site.kind === "url") {
          places.set(site, await this.#ship(outcome.ship, script, site, answer));
        }
        this.#report.note({ ...script, offset: site.start }, outcome);
        if ("warn" in outcome && outcome.missing) answer.missing.push(outcome.missing);
      }
    } catch (error) {
      answer.error = error as Error;
    }
    if (places.size > 0) answer.contents = rewrite(script.source, places, this.#bundler.output);
    return this.#bundler.loaded(answer);
  }

  async #outcomesOf(script: Script): Promise<[Site, Outcome][]> {
    const { path, loader, source } = script;
    const candidates = candidatesIn(source);
    if (candidates.length === 0) return [];
    const module = realOrSame(path);
    let sites: Site[];
    try {
      const compact = (code: string, define: Record<string, string>): Promise<string> =>
        this.#bundler.compact(code, loader, define);
      sites = await sitesIn(source, candidates, compact);
    } catch {
      // The bundler reports a syntax error itself, unless another plugin can read the module.
      const why = "no asset is shipped, as the module cannot be parsed; " +
        "move the call to a module in plain JavaScript or TypeScript";
      const named = candidates.find(({ site }) => site.kind === "call" || site.kind === "url");
      return named ? [[named.site, { warn: why }]] : [];
    }
    if (sites.some(needsImportMeta)) this.#usingImportMeta.add(path);
    const { isEntryPoint, obstacle } = this.#bundler;
    const rules = { filter: this.#settings.filter, isEntryPoint, obstacle };
    return sites.map((site) => [site, decide(site, module, rules)]);
  }

  /** Ships what is at a path, and returns the copy's place. */
  async #ship(path: string, script: Script, site: UrlSite, answer: Answer): Promise<string> {
    const { obstacle, output, isOutput } = this.#bundler;
    const { exclude } = this.#settings;
    if (obstacle) throw new Error(`Cannot ship ${path}: ${obstacle}`);

    const place = { ...script, offset: site.start };
    let asset = this.#assets.get(path);
    const entries: Entry[] = asset?.entries ?? [];
    answer.entries.push(entries);
    if (!asset) {
      asset = readAsset(path, (named, real) => isOutput(real) || !!exclude?.(named), entries);
      this.#assets.set(path, asset);
      this.#report.warn(place, output.add(asset));
      if (!exclude) this.#report.warn(place, secretsIn(asset));
    }
    if (!packageOf(realOrSame(script.path))) {
      const staysEmbedded = output.isEmbedded && site.caller === "findAsset";
      this.#report.warn(place, await brokenScriptIn(asset, staysEmbedded, this.#bundler));
    }
    return asset.place;
  }

  /** Warns of the sites in modules that never came to the plugin, and so were not rewritten. */
  async #checkUnoffered(result: Result): Promise<void> {
    for (const input of this.#bundler.inputsOf(result)) {
      if (this.#offered.has(input.path) || !isScriptLoader(input.loader)) continue;
      const script = { ...input, source: input.source ?? readSource(input.path) };
      const why = input.source === undefined
        ? "another plugin loaded this module; list bundleAssets() first"
        : "no plugin can change standard input; move the call to a file";
      if (this.packages?.holderOf(realOrSame(input.path))) {
        this.#report.warn({ ...script, offset: 0 }, `a whole package is bundled too, as ${why}`);
      }
      for (const [site, outcome] of await this.#outcomesOf(script)) {
        const unshipped = "ship" in outcome ? { warn: `no asset is shipped, as ${why}` } : outcome;
        this.#report.note({ ...script, offset: site.start }, unshipped);
      }
    }
  }

  /** Throws if the bundler has made a program that should not be released. */
  #check(result: Result, warnings: Warning[]): void {
    if (this.#bundler.hasStrayImportMeta(result)) {
      const modules = [...this.#usingImportMeta].map((path) => relative("", path)).sort();
      throw new Error(
        "The program could not start, as its CommonJS output cannot hold the import.meta " +
          `of ${modules.join(", ") || "a module"}; build with format: "esm"`,
      );
    }
    if (this.#settings.strict && warnings.length > 0) {
      const lines = warnings.map((warning) => `\n  ${formatWarning(warning)}`);
      throw new Error(`With the strict option, a warning fails the build:${lines.join("")}`);
    }
  }

  async finish(result: Result): Promise<void> {
    const { output, filesOf, warn } = this.#bundler;
    const report = this.#report;
    const files = filesOf(result);
    try {
      // If the bundler has failed, its own error says more than ours would.
      const hasFailed = result.success === false || !!result.errors?.length;
      await this.#checkUnoffered(result);
      if (this.packages && !hasFailed) report.add(await this.packages.check());
      report.add(
        warningsFor(report.signs(), this.#offered, this.#project, this.#settings.packages),
      );
      const warnings = report.warnings();
      if (!hasFailed) this.#check(result, warnings);
      await warn(warnings, result);
      if (!output.finish(files, result) || this.#settings.quiet) return;
    } catch (error) {
      // The bundler has written its output by now, and a later step must not take it for good.
      output.finish([], result);
      if (!result.outputFiles) files.forEach((file) => rmSync(file, { force: true }));
      throw error;
    }
    const lines = [...this.#assets].map(([path, { entries }]) =>
      `asset ${relative("", path)}, ${sizeOf(entries)}`
    );
    for (const line of [...lines.sort(), ...this.packages?.listing() ?? []]) console.log(line);
  }
}

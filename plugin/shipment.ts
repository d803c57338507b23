/** One run of a bundler: takes each module through the three steps, and then reports. */

import { rmSync } from "node:fs";
import { relative } from "node:path";
import {
  type FinishedBuild,
  isScriptLoader,
  type ModuleReplacement,
  type SourceModule,
} from "./bundlers/bundler.ts";
import { REQUIRE } from "./bundlers/node_require.ts";
import type { BuildContext } from "./context.ts";
import { withoutShipping } from "./decide/decide.ts";
import type { Decision, Script } from "./module_reader.ts";
import type { AssetEntry } from "./output/asset.ts";
import { ShippedAssets } from "./output/shipped_assets.ts";
import { Owners } from "./packages/owners.ts";
import { firstSigns, warningOfSign } from "./packages/signs.ts";
import { LOADER } from "./packages/stubs.ts";
import { WholePackages } from "./packages/whole_packages.ts";
import { packageOf, readSource, realOrSame } from "./paths.ts";
import { formatWarning, Report, type Warning } from "./report.ts";
import { Rewrite } from "./rewrite.ts";
import { mayHaveSites, mayLoadAtRunTime, mayShipFiles } from "./scan/candidates.ts";
import type { LoadSite, Site } from "./scan/site.ts";
import { TERMS } from "./terms.ts";

/** In CommonJS, Bun fills in `import.meta.url` and its kin, but not the object or its functions. */
function needsImportMeta(site: Site | undefined): boolean {
  return !!site && site.kind !== "url" && /^import\.meta(\.resolve|\.require|$)/.test(site.name);
}

export class Shipment {
  /** Absent unless some package is to be shipped whole. */
  readonly packages: WholePackages | undefined;
  readonly #context: BuildContext;
  readonly #report = new Report();
  readonly #assets: ShippedAssets;
  /** The path of each module that the bundler has offered to the plugin. */
  readonly #offered = new Set<string>();
  /** The bundled scripts that may have sites. */
  readonly #candidates: Script[] = [];

  constructor(context: BuildContext) {
    const { closure, settings } = context;
    this.#context = context;
    this.#assets = new ShippedAssets(context, this.#report);
    this.packages = closure &&
      new WholePackages({
        ...context,
        closure,
        project: context.project(),
        exclude: settings.exclude,
      });
  }

  /** Most modules name no file, and get their answer without a promise. */
  load(module: SourceModule): Promise<ModuleReplacement | undefined> | undefined {
    const { path, loader } = module;
    this.#offered.add(path);
    const stub = this.packages?.stubFor(module);
    if (stub) return stub.then((contents) => ({ contents, loader: "js" }));
    if (!isScriptLoader(loader) || this.packages?.isLoaderFile(path)) return undefined;
    const source = module.read();
    if (typeof source === "string") return this.#loadScript({ path, loader, source });
    return source.then((text) => this.#loadScript({ path, loader, source: text }));
  }

  #loadScript(script: Script): Promise<ModuleReplacement | undefined> | undefined {
    const { path, source } = script;
    if (!mayHaveSites(source)) return undefined;
    this.#candidates.push(script);
    // A dependency's module that will not be changed can only show a sign. Those are looked for last.
    const mayChange = mayShipFiles(source) || this.packages && mayLoadAtRunTime(source);
    return mayChange || !packageOf(path) ? this.#rewrite(script) : undefined;
  }

  async #rewrite(script: Script): Promise<ModuleReplacement | undefined> {
    const { reader, output } = this.#context;
    const decisions = await reader.decisionsOf(script);
    this.#warnOf(script, decisions);
    if (!decisions[0]?.site) return undefined;

    const rewrite = new Rewrite(script.source, await reader.scan(script));
    const watched: AssetEntry[][] = [];
    const missing = decisions.flatMap(({ outcome }) =>
      "missing" in outcome && outcome.missing || []
    );
    try {
      for (const { site, outcome } of decisions) {
        if (site?.kind === "url" && "ship" in outcome) {
          rewrite.pointAt(site, await this.#assets.ship(outcome, script, site, watched), output);
        } else if (site?.kind === "load") {
          this.#rewriteLoad(site, "bundle" in outcome ? outcome.bundle : new Map(), rewrite);
        }
      }
    } catch (error) {
      return { loader: script.loader, error: error as Error, watched, missing };
    }
    return { loader: script.loader, contents: rewrite.text(), watched, missing };
  }

  #rewriteLoad(site: LoadSite, modules: Map<string, string>, rewrite: Rewrite): void {
    // It may name a whole package, or a user's file that imports one.
    if (this.packages) rewrite.loadFirst(LOADER);
    const { lacksRequire } = this.#context.bundler.plan;
    const isOwnRequire = site.name === "require" && site.form !== "indirect";
    // A bundler that follows `require("./a/" + name)` must still see it.
    const needsRequire = lacksRequire && isOwnRequire &&
      (modules.size > 0 || !site.parts[0]!.startsWith("."));
    if (needsRequire) rewrite.routeLoad(site, modules, REQUIRE);
    else if (modules.size > 0) rewrite.routeLoad(site, modules, site.name);
  }

  #warnOf(script: Script, decisions: Decision[]): void {
    for (const { offset, outcome } of decisions) {
      if ("warn" in outcome) this.#report.warn({ ...script, offset }, outcome.warn);
    }
  }

  /** Warns of the sites in modules that never came to the plugin, and so were not rewritten. */
  async #checkUnoffered({ inputs }: FinishedBuild): Promise<void> {
    for (const input of inputs) {
      if (this.#offered.has(input.path) || !isScriptLoader(input.loader)) continue;
      const script = { ...input, source: input.source ?? readSource(input.path) };
      const why = input.source === undefined
        ? "another plugin loaded this module; list bundleAssets() first"
        : "no plugin can change standard input; move the call to a file";
      if (this.packages?.holds(realOrSame(input.path))) {
        this.#report.warn({ ...script, offset: 0 }, `a whole package is bundled too, as ${why}`);
      }
      this.#candidates.push(script);
      const decisions = await this.#context.reader.decisionsOf(script);
      this.#warnOf(
        script,
        decisions.map((one) => ({ ...one, outcome: withoutShipping(one.outcome, why) })),
      );
    }
  }

  async #warningsOfSigns(): Promise<Warning[]> {
    const { reader, project, choices, settings } = this.#context;
    if (this.#candidates.length === 0) return [];
    const owners = new Owners(
      project(),
      [...this.#offered].flatMap((path) => packageOf(path) ?? []),
    );
    // What `autoPackages` has left to be bundled is looked at again, as a watch may have changed it.
    const settled = new Map([...choices].filter(([, { isWhole, reason }]) => isWhole || !reason));
    const signs = await firstSigns(this.#candidates, reader, owners, settled);
    return [...signs].map(([owner, sign]) =>
      warningOfSign(owner, sign, project(), settings.autoPackages)
    );
  }

  async #modulesUsingImportMeta(): Promise<string[]> {
    const paths: string[] = [];
    for (const script of this.#candidates) {
      const decisions = await this.#context.reader.decisionsOf(script);
      if (decisions.some(({ site }) => needsImportMeta(site))) {
        paths.push(relative("", script.path));
      }
    }
    return paths.sort();
  }

  /** Throws if the bundler has made a program that should not be released. */
  async #check(finished: FinishedBuild, warnings: Warning[]): Promise<void> {
    if (finished.hasStrayImportMeta()) {
      const modules = await this.#modulesUsingImportMeta();
      throw new Error(
        "The program could not start, as its CommonJS output cannot hold the import.meta " +
          `of ${modules.join(", ") || "a module"}; ${TERMS.esm}`,
      );
    }
    if (this.#context.settings.strict && warnings.length > 0) {
      const lines = warnings.map((warning) => `\n  ${formatWarning(warning)}`);
      throw new Error(`${TERMS.strict}:${lines.join("")}`);
    }
  }

  #listing(): string[] {
    const bundled = [...this.#context.choices]
      .filter(([, { isWhole, reason }]) => !isWhole && reason)
      .map(([name, { reason }]) => `bundled ${name}, as ${reason}`);
    return [...this.#assets.listing(), ...this.packages?.listing() ?? [], ...bundled.sort()];
  }

  async finish(finished: FinishedBuild): Promise<void> {
    const { output, settings } = this.#context;
    const { files, outputFiles, hasFailed } = finished;
    try {
      await this.#checkUnoffered(finished);
      if (this.packages && !hasFailed) this.#report.add(this.packages.warnings());
      this.#report.add(await this.#warningsOfSigns());
      const warnings = this.#report.warnings();
      // If the bundler has failed, its own error says more than ours would.
      if (!hasFailed) await this.#check(finished, warnings);
      await finished.warn(warnings);
      output.finish(files, outputFiles);
    } catch (error) {
      // The bundler has written its output by now, and a later step must not take it for good.
      output.finish([]);
      if (!outputFiles) files.forEach((file) => rmSync(file, { force: true }));
      throw error;
    }
    if (settings.quiet || files.length === 0) return;
    for (const line of this.#listing()) console.log(line);
  }
}

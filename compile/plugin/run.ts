/** One run of a bundler: its modules go to the planner, and the plan is then carried out and reported. */

import { rmSync } from "node:fs";
import type {
  Bundler,
  FinishedBuild,
  ModuleReplacement,
  SourceModule,
} from "../bundlers/bundler.ts";
import type { Output } from "../emit/output.ts";
import { PackageModules } from "../emit/package_modules.ts";
import { Rewrite } from "../emit/rewrite.ts";
import { BOOTSTRAP } from "../emit/stubs.ts";
import { Refusal, type Script } from "../plan/finding.ts";
import type { BuildPlan } from "../plan/plan.ts";
import { type ModulePlan, type PlanContext, Planner } from "../plan/planner.ts";
import { isScriptLoader, readSource, realOrSame } from "../project/paths.ts";
import { checkNoWarnings, listingOf, messagesOf, worded } from "./report.ts";
import type { Terms } from "./terms.ts";

/** Who the plugin reports to: a build script, or the command. */
export interface FrontEnd {
  readonly terms: Terms;
  /** Gets the plan of a build that has succeeded. */
  onPlan?(plan: BuildPlan): void;
}

export interface RunContext extends PlanContext {
  readonly bundler: Bundler;
  readonly output: Output;
  readonly frontEnd: FrontEnd;
}

type Loading = Promise<ModuleReplacement | undefined> | undefined;

export class Run {
  readonly planner: Planner;
  /** Absent unless some package is to be shipped whole. */
  readonly packageModules: PackageModules | undefined;
  readonly #context: RunContext;
  /** The path of each module that the bundler has offered to the plugin. */
  readonly #offered = new Set<string>();

  constructor(context: RunContext) {
    const { bundler, facts, output } = context;
    this.#context = context;
    this.planner = new Planner(context);
    const { packages } = this.planner;
    this.packageModules = packages && new PackageModules({
      packages,
      facts,
      output,
      project: context.project(),
      resolveImport: (path, importer) =>
        bundler.resolve({ path, importer, kind: "import-statement" }),
      stripTypes: bundler.stripTypes,
    });
  }

  /** Most modules name no file, and get their answer without a promise. */
  load(module: SourceModule): Loading {
    const { path, loader } = module;
    this.#offered.add(path);
    const stub = this.packageModules?.stubFor(path, loader);
    if (stub) {
      return stub.then(
        (contents) => ({ contents, loader: "js" }),
        (error) => ({ error: worded(error, this.#context.frontEnd.terms), loader }),
      );
    }
    if (!isScriptLoader(loader) || this.packageModules?.isOfBootstrap(path)) return undefined;
    const source = module.read();
    if (typeof source === "string") return this.#loadScript({ path, loader, source });
    return source.then((text) => this.#loadScript({ path, loader, source: text }));
  }

  #loadScript(script: Script): Loading {
    const { bundler: { startModule }, facts } = this.#context;
    const planning = this.planner.add(script);
    const starts = this.packageModules && startModule &&
      facts.isEntryPoint(realOrSame(script.path));
    if (!planning && !starts) return undefined;
    const unchanged = Promise.resolve({ edits: [], watched: [], missing: [] });
    return (planning ?? unchanged).then((plan) =>
      this.#rewrite(script, plan, starts ? startModule : undefined)
    );
  }

  /** @param first A module that is to run before this one. */
  async #rewrite(
    script: Script,
    plan: ModulePlan,
    first: string | undefined,
  ): Promise<ModuleReplacement> {
    const { reader, output, facts, frontEnd } = this.#context;
    const { edits, watched, missing, error } = plan;
    const replacement = { loader: script.loader, watched, missing };
    if (error) return { ...replacement, error: worded(error, frontEnd.terms) };
    if (edits.length === 0 && !first) return replacement;
    // The bundler has the last word on a module that the parser cannot read.
    const scanned = await reader.scan(script).catch(() => undefined);
    if (!scanned) return replacement;

    const rewrite = new Rewrite(script.source, scanned);
    if (first) rewrite.loadFirst(first);
    for (const edit of edits) {
      // A computed load may name a whole package, or a user's file that imports one.
      if ("load" in edit && this.packageModules) rewrite.loadFirst(BOOTSTRAP);
      rewrite.apply(edit, output, !!facts.lacksRequire);
    }
    return { ...replacement, contents: rewrite.text() };
  }

  async #planOf({ inputs }: FinishedBuild): Promise<BuildPlan> {
    for (const { path, loader, source } of inputs) {
      if (this.#offered.has(path) || !isScriptLoader(loader)) continue;
      const bypass = source === undefined ? "other-plugin" : "standard-input";
      await this.planner.addBypassed({ path, loader, source: source ?? readSource(path) }, bypass);
    }
    return await this.planner.finish();
  }

  async #carryOut(plan: BuildPlan, finished: FinishedBuild): Promise<void> {
    const { output, settings, frontEnd: { terms, onPlan } } = this.#context;
    if (finished.hasStrayImportMeta()) {
      throw new Refusal({
        kind: "stray-import-meta",
        paths: await this.planner.modulesUsingImportMeta(),
      });
    }
    if (settings.strict) checkNoWarnings(plan, terms);
    await finished.warn(messagesOf(plan.warnings, terms));
    output.finish(finished.files, finished.outputFiles);
    onPlan?.(plan);
    if (settings.quiet || finished.files.length === 0) return;
    for (const line of listingOf(plan, terms)) console.log(line);
  }

  async finish(finished: FinishedBuild): Promise<void> {
    const { bundler, output, frontEnd: { terms } } = this.#context;
    try {
      const plan = await this.#planOf(finished);
      if (finished.hasFailed) {
        output.finish([]);
        // The bundler's own error says more than these two would.
        const others = plan.warnings.filter(({ kind }) =>
          kind !== "unparsed" && kind !== "unused-package"
        );
        await finished.warn(messagesOf(others, terms));
      } else if (plan.workers.length > 0) {
        // Entry points are fixed before the first module is read. The next build has the whole plan.
        output.finish([]);
        await bundler.buildAgainWith!(plan.workers);
      } else {
        await this.#carryOut(plan, finished);
      }
    } catch (error) {
      // The bundler has written its output by now, and a later step must not take it for good.
      output.finish([]);
      if (!finished.outputFiles) finished.files.forEach((file) => rmSync(file, { force: true }));
      throw worded(error, terms);
    }
  }
}

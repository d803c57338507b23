/** Makes the plan of one build, from the modules that the bundler reads. It writes nothing. */

import type { Closure } from "../project/closure.ts";
import { Dependents } from "../project/dependents.ts";
import { usesPlugAndPlay } from "../project/installed.ts";
import { installedPackageOf, realOrSame } from "../project/paths.ts";
import {
  mayCheckForMain,
  mayHaveReferences,
  mayLoadAtRunTime,
  mayShipFiles,
} from "../scan/candidates.ts";
import type { LoadReference, UrlReference } from "../scan/reference.ts";
import type { Span } from "../scan/values.ts";
import type { Choices } from "./choices.ts";
import { firstEvidence, undecidedAbove } from "./evidence.ts";
import type { BuildFacts, Settings } from "./facts.ts";
import type { TreeEntry } from "./file_tree.ts";
import { type Bypass, type Finding, findingAt, inOrder, type Script } from "./finding.ts";
import type { Decision, ModuleReader } from "./module_reader.ts";
import { notesOn } from "./notes.ts";
import type { BuildPlan, PlannedPackage, Shipped } from "./plan.ts";
import { PlannedAssets } from "./planned_assets.ts";
import { PlannedPackages } from "./planned_packages.ts";

/** What is known of a build before its first module. A watch shares it between its runs. */
export interface PlanContext {
  readonly settings: Settings;
  readonly facts: BuildFacts;
  readonly reader: ModuleReader;
  /** The directories of the project's own packages. Most builds never ask. */
  readonly project: () => string[];
  readonly choices: Choices;
  /** Absent unless some package is to be shipped whole. */
  readonly closure?: Closure;
}

/** A change to a module's text. */
export type Edit =
  | { readonly url: UrlReference; readonly destination: string }
  | { readonly url: UrlReference; readonly worker: string }
  /** `modules` has a specifier that the bundler can follow, for each value that the code may compute. */
  | { readonly load: LoadReference; readonly modules: Map<string, string> }
  | { readonly span: Span; readonly value: boolean };

export interface ModulePlan {
  readonly edits: Edit[];
  /** What a watch should follow: the entries of each asset, and the assets that are missing. */
  readonly watched: TreeEntry[][];
  readonly missing: string[];
  /** Why an asset of the module cannot be shipped, if one cannot. */
  error?: unknown;
}

export class Planner {
  /** Absent unless some package is to be shipped whole. */
  readonly packages: PlannedPackages | undefined;
  readonly #context: PlanContext;
  readonly #assets: PlannedAssets;
  readonly #workers = new Set<string>();
  readonly #warnings: Finding[] = [];
  readonly #ownScripts: Script[] = [];
  readonly #bundledPackages = new Set<string>();
  /** The bundled scripts that may have file references. */
  readonly #candidates: Script[] = [];

  constructor(context: PlanContext) {
    const { closure, facts, settings } = context;
    this.#context = context;
    this.#assets = new PlannedAssets(facts, settings.exclude);
    this.packages = closure &&
      new PlannedPackages(closure, context.project(), facts, settings.exclude);
  }

  /** Takes a script that is bundled. Most need no change, and get that answer without a promise. */
  add(script: Script): Promise<ModulePlan> | undefined {
    const { path, source } = script;
    const dependency = installedPackageOf(path);
    if (dependency) this.#bundledPackages.add(dependency);
    else this.#ownScripts.push(script);
    if (!mayHaveReferences(source)) return undefined;
    this.#candidates.push(script);
    if (!dependency) return this.#planModule(script);
    // A dependency's module that will not be changed can only give evidence. That is looked for last.
    const mayChange = mayShipFiles(source) || mayCheckForMain(source) ||
      this.packages && mayLoadAtRunTime(source);
    return mayChange ? this.#planModule(script) : undefined;
  }

  async #planModule(script: Script): Promise<ModulePlan> {
    const plan: ModulePlan = { edits: [], watched: [], missing: [] };
    for (const decision of await this.#context.reader.decisionsOf(script)) {
      const { offset, outcome } = decision;
      if ("warn" in outcome) {
        this.#warnings.push(findingAt(script, offset, outcome.warn));
        if (outcome.warn.kind === "asset-missing") plan.missing.push(outcome.warn.path);
      }
      try {
        const edit = this.#editFor(decision, script, plan.watched);
        if (edit) plan.edits.push(edit);
      } catch (error) {
        plan.error ??= error;
      }
    }
    return plan;
  }

  #editFor(
    { reference, outcome }: Decision,
    script: Script,
    watched: TreeEntry[][],
  ): Edit | undefined {
    if (reference?.kind === "load") {
      return { load: reference, modules: "bundle" in outcome ? outcome.bundle : new Map() };
    }
    if (reference?.kind === "main-check" && "becomes" in outcome) {
      return { span: reference.span, value: outcome.becomes };
    }
    if (reference?.kind !== "url") return undefined;
    if ("worker" in outcome) {
      if (!this.#context.facts.isEntryPoint(outcome.worker)) this.#workers.add(outcome.worker);
      return { url: reference, worker: outcome.worker };
    }
    if (!("ship" in outcome)) return undefined;
    const use = { path: outcome.ship, only: outcome.only, script, reference };
    return { url: reference, destination: this.#assets.add(use, watched) };
  }

  /** Takes a script that was bundled as it is, so that nothing which it names is shipped. */
  async addBypassed(script: Script, bypass: Bypass): Promise<void> {
    if (this.packages?.holds(realOrSame(script.path))) {
      this.#warnings.push(findingAt(script, 0, { kind: "bundled-too", bypass }));
    }
    this.#candidates.push(script);
    for (const { offset, outcome } of await this.#context.reader.decisionsOf(script)) {
      if ("warn" in outcome) {
        this.#warnings.push(findingAt(script, offset, outcome.warn));
      } else if ("ship" in outcome || "bundle" in outcome || "worker" in outcome) {
        this.#warnings.push(findingAt(script, offset, { kind: "not-rewritten", bypass }));
      }
    }
  }

  async #warningsOfEvidence(): Promise<Finding[]> {
    const { reader, project, choices, settings } = this.#context;
    if (this.#candidates.length === 0) return [];
    const dependents = new Dependents(project(), this.#bundledPackages);
    // What `autoPackages` has left to be bundled is looked at again, as a watch may have changed it.
    const settled = new Map([...choices].filter(([, { reason }]) => reason.kind !== "plain"));
    const keysOf = (directory: string): string[] => undecidedAbove(directory, dependents, settled);
    const found = await firstEvidence(this.#candidates, reader, keysOf);
    return [...found].map(([dependency, { directory, what, file, line }]) => ({
      kind: "needs-files",
      evidence: { name: dependents.nameOf(directory), dependency, what },
      isAuto: !!settings.autoPackages,
      isPlugAndPlay: usesPlugAndPlay(project()),
      file,
      line,
    }));
  }

  /** The modules that use `import.meta` as an object, or its functions. In CommonJS, Bun fills in only the rest. */
  async modulesUsingImportMeta(): Promise<string[]> {
    const paths: string[] = [];
    for (const script of this.#candidates) {
      const decisions = await this.#context.reader.decisionsOf(script);
      const names = decisions.map(({ reference }) =>
        reference && "name" in reference ? reference.name : ""
      );
      if (names.some((name) => /^import\.meta(\.resolve|\.require|$)/.test(name))) {
        paths.push(script.path);
      }
    }
    return paths.sort();
  }

  /** This part of the plan is whole once every module has been added. */
  shipped(): Shipped {
    return { assets: this.#assets.all(), archived: this.packages?.tree };
  }

  async finish(): Promise<BuildPlan> {
    const { choices, facts, settings } = this.#context;
    const whole = this.packages?.plan(choices) ?? { packages: [], warnings: [], notes: [] };
    const bundled = [...choices.values()]
      .filter(({ reason }) => reason.kind === "plain")
      .sort((a, b) => a.name < b.name ? -1 : 1)
      .map(({ name, reason }): PlannedPackage => ({ name, how: "bundled", reason }));
    const ofAssets = await this.#assets.warnings(this.packages?.tree ? this.packages.names : []);
    const warnings = [
      ...this.#warnings,
      ...ofAssets,
      ...whole.warnings,
      ...await this.#warningsOfEvidence(),
    ];
    const wantsNotes = !settings.quiet && facts.runtime;
    const notes = wantsNotes ? await notesOn(this.#ownScripts, facts, this.packages) : [];
    return {
      ...this.shipped(),
      packages: [...whole.packages, ...bundled],
      workers: [...this.#workers].sort(),
      warnings: inOrder(warnings),
      notes: inOrder([...notes, ...whole.notes]),
    };
  }
}

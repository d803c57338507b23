/** The packages that one build ships whole, and does not bundle. */

import { join, relative } from "node:path";
import { type Closure, type Package, packageHolding, reachedFrom } from "../project/closure.ts";
import { type Layout, layoutOf } from "../project/layout.ts";
import { readSource, SCRIPT, withSlashes } from "../project/paths.ts";
import type { Choices } from "./choices.ts";
import type { BuildFacts, Settings } from "./facts.ts";
import { type FileTree, sizeOf, type TreeEntry } from "./file_tree.ts";
import type { Finding, Problem } from "./finding.ts";
import { badNamesIn, lostInMemory, secretsIn } from "./inspect.ts";
import { type PackageTree, readPackages } from "./package_tree.ts";
import type { BuildPlan, PlannedPackage } from "./plan.ts";

const atManifestOf = ({ directory }: Package, problem: Problem): Finding => ({
  ...problem,
  file: join(directory, "package.json"),
  line: 1,
});

export class PlannedPackages {
  readonly closure: Closure;
  readonly #layout: Layout;
  readonly #facts: BuildFacts;
  readonly #exclude: Settings["exclude"];
  /** Set once the bundle is known to use the packages. */
  #read: PackageTree | undefined;

  constructor(
    closure: Closure,
    project: string[],
    facts: BuildFacts,
    exclude: Settings["exclude"],
  ) {
    this.closure = closure;
    this.#layout = layoutOf(closure, project, !!facts.system);
    this.#facts = facts;
    this.#exclude = exclude;
  }

  holds(real: string): boolean {
    return packageHolding(real, this.closure) !== undefined;
  }

  /** The path below the shipped `node_modules` of a file that a whole package holds. */
  shippedPathOf(real: string): string {
    const installed = packageHolding(real, this.closure)!;
    return `${this.#layout.primary.get(installed)}/${
      withSlashes(relative(installed.directory, real))
    }`;
  }

  /** The packages that may be loaded by name. */
  get names(): string[] {
    return this.#layout.fallbackNames;
  }

  get tree(): FileTree | undefined {
    return this.#read?.tree;
  }

  /** Reads the packages, now that the bundle is known to need them. */
  include(extraFiles: Map<string, string>): FileTree {
    const isLeftOut = (path: string): boolean =>
      this.#facts.isOutput(path) || !!this.#exclude?.(path);
    const filter = { isLeftOut, keepsLinks: !!this.#facts.system };
    this.#read = readPackages(this.#layout, filter, extraFiles);
    return this.#read.tree;
  }

  /** The name of a shipped package that has this text in one of its scripts. */
  firstWithText(text: string): string | undefined {
    const hasText = ({ real }: TreeEntry): boolean =>
      SCRIPT.test(real) && readSource(real).includes(text);
    return [...this.#read?.entriesOf ?? []].find(([, entries]) => entries.some(hasText))?.[0].name;
  }

  /** This part of the plan of a finished bundle. */
  plan(choices: Choices): Pick<BuildPlan, "packages" | "warnings" | "notes"> {
    const packages: PlannedPackage[] = [];
    const [warnings, notes]: [Finding[], Finding[]] = [[], []];
    const read = this.#read;
    for (const [name, root] of this.closure.named) {
      const { reason } = choices.get(root.directory) ?? choices.get(name)!;
      if (read) {
        const entries = [...reachedFrom(root)].flatMap((reached) => read.entriesOf.get(reached)!);
        packages.push({ name, how: "whole", reason, size: sizeOf(entries) });
      } else if (reason.kind === "given") {
        warnings.push(atManifestOf(root, { kind: "unused-package", name }));
      } else {
        packages.push({ name, how: "left-out", reason });
      }
    }

    for (const [installed, entries] of read?.entriesOf ?? []) {
      const top = this.#layout.primary.get(installed)!;
      const pathOf = ({ below }: TreeEntry): string =>
        join(installed.directory, below.slice(top.length));
      const names = badNamesIn(entries, this.#facts.system);
      const problems = [
        this.#exclude ? undefined : secretsIn(entries, pathOf),
        this.#facts.isWrittenByCaller ? lostInMemory(entries, pathOf) : undefined,
        ...names.warnings,
      ];
      for (const problem of problems) if (problem) warnings.push(atManifestOf(installed, problem));
      notes.push(...names.notes.map((problem) => atManifestOf(installed, problem)));
    }
    return { packages, warnings, notes };
  }
}

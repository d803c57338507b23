/** Notes on the application's own modules, of code that may not mean the same once it is built. */

import { existsSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { SCRIPT } from "../project/paths.ts";
import { escapeRegExp } from "../project/patterns.ts";
import { hintsIn } from "../scan/hints.ts";
import type { BuildFacts } from "./facts.ts";
import { type Finding, findingAt, type Script } from "./finding.ts";
import type { PlannedPackages } from "./planned_packages.ts";

/** A tool that reads one of these means that of the project it is run in. */
const OF_ANY_PROJECT = /^\.|^(node_modules|package(-lock)?\.json|tsconfig\.json|README\.md)$/;

/** Matches a string that starts with one of the names at the top of the project, unless it is imported. */
function projectPathPattern(directory: string, facts: BuildFacts): RegExp {
  const names = readdirSync(directory).filter((name) =>
    !OF_ANY_PROJECT.test(name) && !SCRIPT.test(name) && !facts.isOutput(resolve(directory, name))
  );
  const start = String.raw`["'](?<!(?:from|import|require)\s*\(?\s*.)(?:\./)?`;
  return new RegExp(`${start}(?:${names.map(escapeRegExp).join("|") || "$^"})["'/]`);
}

export async function notesOn(
  scripts: Script[],
  facts: BuildFacts,
  packages: PlannedPackages | undefined,
): Promise<Finding[]> {
  const directory = facts.starts[0]!;
  const namesProject = projectPathPattern(directory, facts);
  const mayDisagree = facts.fixesNodeEnv && packages?.tree;
  const notes: Finding[] = [];
  let readsNodeEnv: [Script, number] | undefined;

  for (const script of [...scripts].sort((a, b) => a.path < b.path ? -1 : 1)) {
    const mayReadNodeEnv = mayDisagree && !readsNodeEnv && script.source.includes("NODE_ENV");
    if (!mayReadNodeEnv && !namesProject.test(script.source)) continue;
    // A module that cannot be parsed has a warning, if that matters.
    const hints = await hintsIn(script.source, script.loader).catch(() => undefined);
    if (mayReadNodeEnv && hints?.nodeEnv !== undefined) readsNodeEnv = [script, hints.nodeEnv];
    for (const { value, start } of hints?.paths ?? []) {
      const isOfProject = namesProject.test(`"${value}"`) && existsSync(resolve(directory, value));
      if (!isOfProject || SCRIPT.test(value)) continue;
      notes.push(findingAt(script, start, { kind: "working-directory-path", value }));
    }
  }

  const name = readsNodeEnv && packages!.firstWithText("NODE_ENV");
  if (name) notes.push(findingAt(...readsNodeEnv!, { kind: "fixed-node-env", name }));
  return notes;
}

/** Finds the evidence that a bundled package needs its own files. */

import type { Dependents } from "../project/dependents.ts";
import { installedPackageOf, realOrSame } from "../project/paths.ts";
import type { Choices } from "./choices.ts";
import { lineAt, type Script } from "./finding.ts";
import type { ModuleReader } from "./module_reader.ts";

export interface FoundEvidence {
  /** The package that needs its files. */
  readonly directory: string;
  readonly what: string;
  readonly file: string;
  readonly line: number;
}

/** The project's dependencies that bring a package in, and that have no choice yet. */
export function undecidedAbove(
  directory: string,
  dependents: Dependents,
  choices: Choices,
): string[] {
  if (choices.get(dependents.nameOf(directory))?.isWhole === false) return [];
  return dependents.directOf(directory).filter((name) => !choices.has(name));
}

/**
 * The first evidence for each key. A dependency's module is parsed only while one of its keys has
 * none, so most are never parsed.
 *
 * @param keysOf Gives the keys for which the evidence of the package in a directory counts.
 */
export async function firstEvidence(
  scripts: Script[],
  reader: ModuleReader,
  keysOf: (directory: string) => string[],
): Promise<Map<string, FoundEvidence>> {
  const found = new Map<string, FoundEvidence>();
  const openKeysOf = (directory: string): string[] =>
    keysOf(directory).filter((key) => !found.has(key));

  // Modules load in any order, and the same input should give the same report.
  for (const script of [...scripts].sort((a, b) => a.path < b.path ? -1 : 1)) {
    const directory = installedPackageOf(script.path);
    if (directory && openKeysOf(directory).length === 0) continue;
    for (const { offset, outcome } of await reader.decisionsOf(script)) {
      if (!("evidence" in outcome)) continue;
      for (const key of openKeysOf(outcome.of)) {
        const [file, line] = [realOrSame(script.path), lineAt(script.source, offset)];
        found.set(key, { directory: outcome.of, what: outcome.evidence, file, line });
      }
    }
  }
  return found;
}

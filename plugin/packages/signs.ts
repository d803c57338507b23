/** Finds the signs that a bundled dependency needs its own files: one for each dependency to decide on. */

import type { ModuleReader, Script } from "../module_reader.ts";
import { packageOf, realOrSame } from "../paths.ts";
import { lineAt, type Warning } from "../report.ts";
import { packageEntry } from "../terms.ts";
import type { Choices } from "./choices.ts";
import { LEAVE_PLUG_AND_PLAY, usesPlugAndPlay } from "./installed.ts";
import type { Owners } from "./owners.ts";

/** Where a sign is. Its text says who shows it, and what it is: `express uses __dirname`. */
export type Sign = Warning;

/** `inner, which outer depends on,`, or only `outer` if the two are one. */
export function subjectOf(name: string, owner: string): string {
  return owner === name ? name : `${name}, which ${owner} depends on,`;
}

/**
 * The first sign for each dependency of the project that has no choice yet, by its name.
 * A dependency's module is parsed only while its answer is open, so most are never parsed.
 */
export async function firstSigns(
  scripts: Script[],
  reader: ModuleReader,
  owners: Owners,
  choices: Choices,
): Promise<Map<string, Sign>> {
  const signs = new Map<string, Sign>();

  function openOwnersOf(directory: string): string[] {
    if (choices.get(owners.nameOf(directory))?.isWhole === false) return [];
    return owners.of(directory).filter((owner) => !choices.has(owner) && !signs.has(owner));
  }

  // Modules load in any order, and the same input should give the same report.
  for (const script of [...scripts].sort((a, b) => a.path < b.path ? -1 : 1)) {
    const home = packageOf(script.path);
    if (home && openOwnersOf(home).length === 0) continue;
    for (const { offset, outcome } of await reader.decisionsOf(script)) {
      if (!("sign" in outcome)) continue;
      for (const owner of openOwnersOf(outcome.of)) {
        const text = `${subjectOf(owners.nameOf(outcome.of), owner)} ${outcome.sign}`;
        signs.set(owner, {
          file: realOrSame(script.path),
          line: lineAt(script.source, offset),
          text,
        });
      }
    }
  }
  return signs;
}

export function warningOfSign(
  owner: string,
  sign: Sign,
  project: string[],
  isAuto: boolean,
): Warning {
  const auto = isAuto ? "" : "set autoPackages: true, or ";
  const whole = `${packageEntry(owner, true)} to ship it whole`;
  const bundled = `${packageEntry(owner, false)} if it works bundled`;
  const remedy = usesPlugAndPlay(project)
    ? `add ${bundled}. It cannot be shipped whole yet, as ${LEAVE_PLUG_AND_PLAY}`
    : `${auto}add ${whole}, or ${bundled}`;
  return { ...sign, text: `${sign.text}, so it may need files that are not bundled; ${remedy}` };
}

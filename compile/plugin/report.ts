/** What is printed of a plan. */

import { relative } from "node:path";
import { formatMessage, type Message } from "../bundlers/bundler.ts";
import { sizeOf, type TreeSize } from "../plan/file_tree.ts";
import { type Finding, Refusal } from "../plan/finding.ts";
import type { BuildPlan, PlannedPackage, Reason } from "../plan/plan.ts";
import type { Terms } from "./terms.ts";
import { describe, describeEvidence } from "./wording.ts";

export function messagesOf(findings: Finding[], terms: Terms): Message[] {
  return findings.map((finding) => ({
    file: finding.file,
    line: finding.line,
    text: describe(finding, terms),
  }));
}

/** The same error, with its message in these terms if it is a refusal. */
export function worded(error: unknown, terms: Terms): Error {
  return error instanceof Refusal ? new Error(describe(error.problem, terms)) : error as Error;
}

/** For a build that no warning may pass. */
export function checkNoWarnings({ warnings }: BuildPlan, terms: Terms): void {
  const lines = messagesOf(warnings, terms).map((message) => `\n  ${formatMessage(message)}`);
  if (lines.length > 0) throw new Error(`${terms.strict}:${lines.join("")}`);
}

/** `2 files, 30 bytes`, or for one file its size alone. */
export function describeSize({ files, bytes }: TreeSize): string {
  if (files === undefined) return `${bytes} bytes`;
  return `${files} ${files === 1 ? "file" : "files"}, ${bytes} bytes`;
}

function because(reason: Reason): string {
  if (reason.kind === "evidence") return `, as ${describeEvidence(reason.evidence)}`;
  return {
    "given": "",
    "entry-point": ", as it holds an entry point",
    "not-imported": ", as nothing imports it, so it may be loaded by its name",
    "needed-by-whole": ", as a whole package depends on it",
    "plain": ", as it shows no sign of needing its files",
  }[reason.kind];
}

function describePackage({ name, how, reason, size }: PlannedPackage): string {
  if (how === "left-out") return `left out ${name}, as no code loads a package by its name`;
  if (how === "bundled") return `bundled ${name}${because(reason)}`;
  return `package ${name}, ${describeSize(size!)}${because(reason)}`;
}

/** A line for each asset, package and note. */
export function listingOf({ assets, packages, notes }: BuildPlan, terms: Terms): string[] {
  return [
    ...assets.map(({ path, entries }) =>
      `asset ${relative("", path)}, ${describeSize(sizeOf(entries))}`
    ).sort(),
    ...packages.map(describePackage),
    ...messagesOf(notes, terms).map((message) => `note: ${formatMessage(message)}`),
  ];
}

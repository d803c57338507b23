/** Finds a module's file references in its syntax tree. */

import type { File, Node } from "@babel/types";
import { urlReferencesIn } from "./urls.ts";
import { loadReferencesIn } from "./loads.ts";
import { isLocationMember, isLocationVariable, locationReferenceAt } from "./locations.ts";
import { mayCheckForMain } from "./candidates.ts";
import { isEquality, mainCheckAt } from "./main_checks.ts";
import { parseModule } from "./parse.ts";
import { findNodes } from "./scopes.ts";
import type { FileReference } from "./reference.ts";
import { isCall, type Span } from "./values.ts";

export interface ScannedModule {
  /** In the order of the source. */
  readonly references: FileReference[];
  readonly isEsModule: boolean;
  /** Where code may be added. A `#!` line, and directives such as `"use client"`, must stay first. */
  readonly bodyStart: number;
  /** The comment that names the module's own source map. */
  readonly sourceMapComment?: Span;
}

const KINDS_WITH_REFERENCES = [
  "ImportDeclaration",
  "ImportExpression",
  "MetaProperty",
  "NewExpression",
];

function mayBePartOfReference(node: Node): boolean {
  return isCall(node) || KINDS_WITH_REFERENCES.includes(node.type) || isLocationVariable(node) ||
    isLocationMember(node);
}

function sourceMapCommentOf({ comments }: File): Span | undefined {
  const last = comments?.at(-1);
  return last?.value.startsWith(" sourceMappingURL=", 1) ? [last.start!, last.end!] : undefined;
}

/** Rejects if the module cannot be parsed. */
export async function scan(source: string, loader: string): Promise<ScannedModule> {
  const file = await parseModule(source, loader);
  const { program } = file;
  const hasChecks = mayCheckForMain(source);
  const paths = findNodes(
    program,
    (node) => mayBePartOfReference(node) || hasChecks && isEquality(node),
  );
  const checks = hasChecks ? paths.flatMap((path) => mainCheckAt(path) ?? []) : [];

  const { references: assets, covered } = urlReferencesIn(paths);
  covered.push(...checks.map(({ span }) => span));
  const locations = paths.flatMap((path) => locationReferenceAt(path) ?? [])
    .filter(({ start }) => !covered.some(([from, to]) => from <= start && start < to));
  return {
    references: [...assets, ...checks, ...locations, ...loadReferencesIn(paths)].sort((a, b) =>
      a.start - b.start
    ),
    isEsModule: program.sourceType === "module",
    bodyStart: program.body[0]?.start ?? source.length,
    sourceMapComment: sourceMapCommentOf(file),
  };
}

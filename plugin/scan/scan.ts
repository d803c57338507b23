/** Step 1 of 3: find a module's sites in its syntax tree. */

import type { File, Node } from "@babel/types";
import { assetSitesIn } from "./asset_sites.ts";
import { loadSitesIn } from "./load_sites.ts";
import { isLocationMember, isLocationVariable, locationSiteAt } from "./location_sites.ts";
import { parseModule } from "./parse.ts";
import { findNodes } from "./scopes.ts";
import type { Site } from "./site.ts";
import { isCall, type Span } from "./values.ts";

export interface ScannedModule {
  /** In the order of the source. */
  readonly sites: Site[];
  readonly isEsModule: boolean;
  /** Where code may be added. A `#!` line, and directives such as `"use client"`, must stay first. */
  readonly bodyStart: number;
  /** The comment that names the module's own source map. */
  readonly sourceMapComment?: Span;
}

const KINDS_WITH_SITES = ["ImportDeclaration", "ImportExpression", "MetaProperty", "NewExpression"];

function mayBePartOfSite(node: Node): boolean {
  return isCall(node) || KINDS_WITH_SITES.includes(node.type) || isLocationVariable(node) ||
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
  const paths = findNodes(program, mayBePartOfSite);

  const { sites: assets, covered } = assetSitesIn(paths);
  const locations = paths.flatMap((path) => locationSiteAt(path) ?? [])
    .filter(({ start }) => !covered.some(([from, to]) => from <= start && start < to));
  return {
    sites: [...assets, ...locations, ...loadSitesIn(paths)].sort((a, b) => a.start - b.start),
    isEsModule: program.sourceType === "module",
    bodyStart: program.body[0]?.start ?? source.length,
    sourceMapComment: sourceMapCommentOf(file),
  };
}

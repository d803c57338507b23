/** Step 3 of 3, for a module: point each URL that is shipped at its copy. */

import { urlOf } from "./decide.ts";
import type { Output } from "./output.ts";
import type { UrlSite } from "./see.ts";
import { edited, GAP, type Span } from "./syntax.ts";

/** A `#!` line, and directives such as `"use client"`, count only at the very start. */
const PROLOGUE = new RegExp(String.raw`^(?:#![^\n]*\n)?(?:${GAP}["']use [\w :]+["'];?)*`);

/** The module's own source map is for the text as it was, and would now name the wrong code. */
const SOURCE_MAP = /\/\/[#@] sourceMappingURL=\S*\s*$/;

/** No line moves. `places` has the path of each copy from the output's base. */
export function rewrite(source: string, places: Map<UrlSite, string>, output: Output): string {
  const start = PROLOGUE.exec(source)![0].length;
  const edits: [Span, string][] = [[[start, start], output.prelude]];
  for (const [{ value, literal, base }, place] of places) {
    const { pathname, search, hash } = urlOf(value, "module");
    const escaped = place.split("/").map(encodeURIComponent).join("/");
    const slash = pathname.endsWith("/") ? "/" : "";
    edits.push([literal, JSON.stringify(`./${escaped}${slash}${search}${hash}`)]);
    const lineEnds = source.slice(...base).replace(/[^\n]/g, "");
    edits.push([base, output.base + lineEnds]);
  }
  return edited(source, edits).replace(SOURCE_MAP, "");
}

/** Finds the places in a module that may name an asset, and rewrites them. */

import type { Output } from "./output.ts";

/** A call of `findAsset`, or a bare `new URL("literal", import.meta.url)`. */
export interface Site {
  readonly isFindAsset: boolean;
  /** Where the call's arguments start. */
  readonly start: number;
  /** Absent where `findAsset` is given anything but a literal URL. */
  readonly url?: { value: string; literal: Span; base: Span };
}

type Span = [start: number, end: number];

const GAP = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//.*\n)*`;
const LITERAL = String
  .raw`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\`(?:[^\`\\\n$]|\\.|\$(?!\{))*\``;
const NEW_URL = String.raw`new\s+URL\s*\((?<start>)${GAP}(?<literal>${LITERAL})${GAP},${GAP}` +
  String.raw`(?<base>import\.meta\.url)${GAP},?${GAP}\)`;

/** A minifier writes `é` as `\xE9`. */
function valueOf(literal: string): string {
  const escape = /\\(?:x(\w{2})|u(\w{4})|u\{(\w+)\}|(.))/g;
  return literal.slice(1, -1).replace(
    escape,
    (_, x, u, point, plain) => plain ?? String.fromCodePoint(parseInt(x ?? u ?? point, 16)),
  );
}

function urlIn({ groups, indices }: RegExpMatchArray): Site["url"] {
  const { literal, base } = indices!.groups!;
  return literal && base && { value: valueOf(groups!.literal!), literal, base };
}

/** Goes by the text alone, so a site may be in a comment or a string. */
export function sitesIn(source: string, withBareUrls: boolean): Site[] {
  const sites: Site[] = [];
  if (source.includes("findAsset")) {
    const aliases = [...source.matchAll(/\bfindAsset(?:\s+as\s|\s*:)\s*([\w$]+)\s*[,}]/g)];
    const names = ["findAsset", ...aliases.map(([, name]) => name!.replaceAll("$", "\\$"))];
    const callee = String.raw`(?<![\w$]|function\s)(?<name>${names.join("|")})\s*\(`;
    const call = new RegExp(`${callee}(?<arguments>)(?:${GAP}${NEW_URL}${GAP}[,)])?`, "dg");
    for (const match of source.matchAll(call)) {
      const url = urlIn(match);
      // A minifier gives one short name to many things.
      if (!url && match.groups!.name!.length <= 2) continue;
      sites.push({ isFindAsset: true, start: match.indices!.groups!.arguments![0], url });
    }
  }
  if (withBareUrls && source.includes("import.meta.url")) {
    for (const match of source.matchAll(new RegExp(NEW_URL, "dg"))) {
      const url = urlIn(match)!;
      if (sites.some((site) => site.url?.literal[0] === url.literal[0])) continue;
      sites.push({ isFindAsset: false, start: match.indices!.groups!.start![0], url });
    }
  }
  return sites.sort((a, b) => a.start - b.start);
}

/** Replaces spans of a text, which must be in order. */
function edited(source: string, edits: [Span, string][]): string {
  let [result, copied] = ["", 0];
  for (const [[start, end], text] of edits) {
    result += source.slice(copied, start) + text;
    copied = end;
  }
  return result + source.slice(copied);
}

/**
 * Keeps the sites that are code, as the bundler's own parser sees it. Each is given a first
 * argument, which `define` renames in a call, and not in a comment, a string or a declaration.
 */
export async function sitesInCode(
  source: string,
  sites: Site[],
  transform: (code: string, define: Record<string, string>) => string | Promise<string>,
): Promise<Site[]> {
  const mark = ({ start }: Site): string => `__whence_site_${start}_`;
  const seen = ({ start }: Site): string => `__whence_code_${start}_`;
  const marked = edited(source, sites.map((site) => [[site.start, site.start], `${mark(site)},`]));
  const define = Object.fromEntries(sites.map((site) => [mark(site), seen(site)]));
  const code = await transform(marked, define);
  return sites.filter((site) => code.includes(seen(site)));
}

/** Points each site at its shipped copy, by its path from the output's base. No line moves. */
export function pointAt(source: string, copies: Map<Site, string>, output: Output): string {
  const firstLine = /^#!.*\r?\n/.exec(source)?.[0].length ?? 0;
  const edits: [Span, string][] = [[[firstLine, firstLine], output.prelude]];
  for (const [site, path] of copies) {
    const { value, literal, base } = site.url!;
    const slashOrQuery = /\/?([?#].*)?$/.exec(value)![0];
    const escaped = path.split("/").map(encodeURIComponent).join("/");
    edits.push([literal, JSON.stringify(`./${escaped}${slashOrQuery}`)], [base, output.base]);
  }
  return edited(source, edits);
}

/**
 * Step 1 of 3: see each place where a module names a file, or asks where it is itself.
 *
 * The plugin has no parser. It finds candidates by their text, and puts a mark in place of each.
 * Then the bundler's own parser compacts the module. That drops the marks that were in comments,
 * strings and types, and leaves the rest among code that has one spelling, however it was written.
 */

import { FOLDER } from "./asset.ts";
import { type Compact, edited, GAP, LITERAL, type Span, valueOf } from "./syntax.ts";

/** A `new URL("literal", import.meta.url)`, or such a URL as an earlier build has rewritten it. */
export interface UrlSite {
  readonly kind: "url";
  readonly start: number;
  readonly value: string;
  readonly literal: Span;
  readonly base: Span;
  readonly isRewritten: boolean;
  /** `findAsset` or `unpackAsset`, if the URL is the argument of one. */
  readonly caller?: string;
}

export interface OtherSite {
  /**
   * - `call`: `findAsset` or `unpackAsset`, of anything but a literal URL.
   * - `location`: `__dirname`, `import.meta.url` or the like, used to make a path.
   * - `comparison`: the same, only compared, as in a check for the entry module.
   * - `meta`: any other `import.meta`.
   * - `require`: `require` of anything but a literal.
   */
  readonly kind: "call" | "location" | "comparison" | "meta" | "require";
  readonly start: number;
  /** What is written there, for a message. */
  readonly name: string;
}

export type Site = UrlSite | OtherSite;

/** What a site would be if it is code, and the text that its mark replaces. */
interface Candidate {
  readonly site: Site;
  readonly span: Span;
}

const HINTS = [
  ".meta",
  "findAsset",
  "unpackAsset",
  "__dirname",
  "__filename",
  "require.resolve",
  FOLDER,
];

const COMPUTED_REQUIRE = new RegExp(
  String.raw`\brequire(?<![$.]require)\s*\((?!${GAP}(?:${LITERAL})${GAP},?${GAP}\))`,
  "g",
);

/** Most modules have none of these words, and cost no more than these searches. */
export function mayHaveSites(source: string): boolean {
  return HINTS.some((hint) => source.includes(hint)) || source.search(COMPUTED_REQUIRE) >= 0;
}

const IMPORT_META = String.raw`import\s*\.meta\b`;
const NOT_A_MEMBER = String.raw`(?<![\w$]|[^.]\.)`;

/** The start of every URL that the plugin writes. */
const REWRITTEN = new RegExp(String.raw`^\./${FOLDER}/[\da-f]{16}/`);

const URL_ARGUMENTS = new RegExp(
  String.raw`\(${GAP}(?<literal>${LITERAL})${GAP},${GAP}` +
    String.raw`(?<base>(?<meta>${IMPORT_META}${GAP}\??\.${GAP}url\b)|[\w$.]+)`,
  "dg",
);
const LOCATION = new RegExp(
  String.raw`${NOT_A_MEMBER}(?:${IMPORT_META}|__dirname\b|__filename\b|require\.resolve\b)`,
  "g",
);

function* urlsIn(source: string): Iterable<Candidate> {
  for (const { groups, indices } of source.matchAll(URL_ARGUMENTS)) {
    const isRewritten = REWRITTEN.test(groups!.literal!.slice(1));
    if (!groups!.meta && !isRewritten) continue;
    const [literal, base] = [indices!.groups!.literal!, indices!.groups!.base!];
    const value = valueOf(groups!.literal!);
    const site: Site = { kind: "url", start: literal[0], value, literal, base, isRewritten };
    yield { site, span: [literal[0], base[1]] };
  }
}

/** A pattern for a function's name, and for each other name that an import gives it. */
function namesOf(name: string, source: string): string {
  const renamed = new RegExp(String.raw`\b${name}${GAP}(?:as\b|:)${GAP}([\w$]+)${GAP}[,}]`, "g");
  const aliases = [...source.matchAll(renamed)].map(([, alias]) => alias!.replaceAll("$", "\\$"));
  return [name, ...aliases].join("|");
}

function* callsIn(source: string): Iterable<Candidate> {
  for (const name of ["findAsset", "unpackAsset"]) {
    if (!source.includes(name)) continue;
    const callee = String.raw`(?<![\w$]|function\s)(${namesOf(name, source)})`;
    // As in `f(`, `(0, x.f)(`, `x["f"](`, `f?.(` and `f!(`.
    const opening = String.raw`(?:["']\])?${GAP}(?:[)!]${GAP}|\?\.)?\(`;
    for (const match of source.matchAll(new RegExp(callee + opening, "g"))) {
      const end = match.index + match[0].length;
      // A minifier gives one short name to many things, so only its calls with a URL count.
      const isShort = match[1]!.length <= 2;
      if (isShort && !/^[^,;]*\bnew\b/.test(source.slice(end, end + 100))) continue;
      yield { site: { kind: "call", start: match.index, name }, span: [end, end] };
    }
  }
}

function* requiresIn(source: string): Iterable<Candidate> {
  for (const { 0: text, index: start } of source.matchAll(COMPUTED_REQUIRE)) {
    const end = start + text.length;
    yield {
      site: { kind: "require", start, name: "require of a computed path" },
      span: [end, end],
    };
  }
}

function* locationsIn(source: string): Iterable<Candidate> {
  // A module that makes its own `__dirname` has a site where it does so.
  const declared = new Set(source.match(/\b__(?:dir|file)name(?=\s*(?::\s*string\s*)?=[^=>])/g));
  for (const { 0: text, index: start } of source.matchAll(LOCATION)) {
    if (declared.has(text)) continue;
    const name = text.replace(/\s/g, "");
    const kind = name === "import.meta" ? "meta" : "location";
    yield { site: { kind, start, name }, span: [start, start + text.length] };
  }
}

/** Goes by the text alone, so a candidate may be in a comment or a string. */
export function candidatesIn(source: string): Candidate[] {
  if (!mayHaveSites(source)) return [];
  const all = [
    ...callsIn(source),
    ...requiresIn(source),
    ...urlsIn(source),
    ...locationsIn(source),
  ];
  const apart: Candidate[] = [];
  for (const candidate of all.sort((a, b) => a.span[0] - b.span[0])) {
    // The `import.meta` of a URL is part of that candidate.
    if (candidate.span[0] >= (apart.at(-1)?.span[1] ?? 0)) apart.push(candidate);
  }
  return apart;
}

/** The compacted code on each side of a mark. */
interface Surroundings {
  readonly before: string;
  readonly after: string;
}

/** The candidates that are code, by their index. */
async function surroundingsOf(
  source: string,
  candidates: Candidate[],
  compact: Compact,
): Promise<Map<number, Surroundings>> {
  // A call gets its mark as a first argument. `define` leaves it alone in a declaration.
  const edits = candidates.map(({ span }, index): [Span, string] => {
    const isInserted = span[0] === span[1];
    return [span, `__whence_text_${index}_${isInserted ? "," : ""}`];
  });
  const names = candidates.map((_, index) => [`__whence_text_${index}_`, `__whence_${index}_`]);
  const code = await compact(edited(source, edits), Object.fromEntries(names));

  const found = new Map<number, Surroundings>();
  for (const mark of code.matchAll(/__whence_(\d+)_/g)) {
    const end = mark.index + mark[0].length;
    const before = code.slice(Math.max(0, mark.index - 120), mark.index);
    found.set(Number(mark[1]), { before, after: code.slice(end, end + 40) });
  }
  return found;
}

/** A minifier may rename `URL`, so any constructor counts. */
const NEW = String.raw`new [\w$.]+\($`;

/** The index of the call that has a URL as its whole argument, or `fileURLToPath` of it. */
function callOf({ before, after }: Surroundings, source: string): number | undefined {
  const toPath = String.raw`(?:\(0,)?(?:[\w$]+\.)*(?:${namesOf("fileURLToPath", source)})\)?\(`;
  const call = new RegExp(String.raw`__whence_(\d+)_,(${toPath})?${NEW}`).exec(before);
  if (!call) return undefined;
  const end = call[2] ? /^\)\)[,)]/ : /^\)[,)]/;
  return end.test(after) ? Number(call[1]) : undefined;
}

/** Tells what a module does with its own location. */
function useOf(site: OtherSite, { before, after }: Surroundings): OtherSite {
  let { name } = site;
  if (site.kind === "meta") {
    const member = /^\??\.(url|dirname|filename|dir|path|resolve|resolveSync|require)\b/.exec(
      after,
    );
    const isTakenApart = before.endsWith("}=");
    if (!member && !isTakenApart) return site;
    if (member) name += `.${member[1]}`;
  }
  // An earlier build finds its assets from such a URL. Each of them is a site of its own.
  if (before.slice(0, -2).endsWith(`#${FOLDER}`)) return { ...site, kind: "meta" };
  const isCompared = /^(\.\w+)?\)*[!=]=/.test(after) || /[!=]==?([\w$.]+\()*$/.test(before);
  return { ...site, name, kind: isCompared ? "comparison" : "location" };
}

/** Whether a mark is among the arguments of the call that has this index. */
function isArgumentOf(call: number, { before }: Surroundings): boolean {
  const [, since] = before.split(`__whence_${call}_,`);
  if (since === undefined) return false;
  let depth = 0;
  for (const character of since) {
    if (character === "(") depth++;
    if (character === ")") depth--;
    if (depth < 0) return false;
  }
  return true;
}

/** The sites of a module, in order. It rejects if the module cannot be parsed. */
export async function sitesIn(
  source: string,
  candidates: Candidate[],
  compact: Compact,
): Promise<Site[]> {
  const sites = new Map<number, Site>();
  let lastCall = -1;
  for (const [index, around] of await surroundingsOf(source, candidates, compact)) {
    const { site } = candidates[index]!;
    if (site.kind === "call") {
      sites.set(index, site);
      lastCall = index;
    } else if (site.kind === "require") {
      sites.set(index, site);
    } else if (site.kind !== "url") {
      // In `findAsset(join(__dirname, name))`, the call is the site.
      if (!isArgumentOf(lastCall, around)) sites.set(index, useOf(site, around));
    } else if (new RegExp(NEW).test(around.before) && around.after.startsWith(")")) {
      const callIndex = callOf(around, source) ?? -1;
      const call = sites.get(callIndex);
      if (call?.kind === "call") sites.delete(callIndex);
      sites.set(index, { ...site, caller: call?.kind === "call" ? call.name : undefined });
    } else if (!site.isRewritten) {
      sites.set(index, { kind: "location", start: site.start, name: "import.meta.url" });
    }
  }
  return [...sites.values()].sort((a, b) => a.start - b.start);
}

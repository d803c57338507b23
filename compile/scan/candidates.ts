/**
 * Searches of a module's text, which decide only that it needs no parsing. Each may find too much,
 * as in a comment, but never too little. Most modules cost no more than these searches.
 */

import { ASSETS_FOLDER } from "../../unpack/shipped.ts";

/** Spaces and comments. */
const GAP = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//[^\n]*\n)*`;

/** `("name")`, which a bundler follows by itself. */
const PLAIN_CALL = String.raw`\s*\(\s*(?:"[^"\\\n]*"|'[^'\\\n]*')\s*\)`;

const IMPORT_META = new RegExp(String.raw`\bimport${GAP}\.${GAP}meta\b`);
const COMPUTED_IMPORT = new RegExp(String.raw`\bimport(?!${PLAIN_CALL})${GAP}\(`);
/** In prose, another word follows `require`. */
const UNUSUAL_REQUIRE = new RegExp(String.raw`\brequire\b(?!${PLAIN_CALL}| +(?!as )\w)`);

const IMPORT_META_URL = new RegExp(
  String.raw`${IMPORT_META.source}(?:${GAP}[?!]*\.${GAP}url\b|${GAP}[\[),;}]| as\b|\s*\n)`,
);
/** A computed import that starts with a dot, or is in a variable, which may hold such a path. */
const MAYBE_RELATIVE_IMPORT = new RegExp(
  String.raw`${COMPUTED_IMPORT.source}${GAP}(?:["'${"`"}]\.|\(|[\w$]+${GAP}(?:[),!]|as\b))`,
);

function namesAssets(source: string): boolean {
  return ["findAsset", "unpackAsset", ASSETS_FOLDER].some((word) => source.includes(word));
}

/** Whether a module may have an `import()` or a `require()` that a bundler cannot follow. */
export function mayLoadAtRunTime(source: string): boolean {
  return COMPUTED_IMPORT.test(source) || UNUSUAL_REQUIRE.test(source);
}

/** Whether a module may have a reference of any kind. */
export function mayHaveReferences(source: string): boolean {
  return namesAssets(source) || source.includes("__dirname") || source.includes("__filename") ||
    IMPORT_META.test(source) || mayLoadAtRunTime(source);
}

/** Whether a module may have a reference for which something is shipped. */
export function mayShipFiles(source: string): boolean {
  const mayMakeUrl = IMPORT_META_URL.test(source) && /\bURL\b/.test(source);
  return namesAssets(source) || mayMakeUrl || MAYBE_RELATIVE_IMPORT.test(source);
}

/** Whether a script may load another one. */
export function mayImport(source: string): boolean {
  return ["import", "from", "require"].some((word) => source.includes(word));
}

/** Whether an ES module may export the name "module.exports", which `require` then gives alone. */
export function mayHideNamespace(source: string): boolean {
  return source.includes('"module.exports"') || source.includes("'module.exports'");
}

/** Whether a file that could be either may be an ES module, and not CommonJS. */
export function mayBeEsModule(source: string): boolean {
  return ["import", "export ", "export{", "export*", "export\n", "await"]
    .some((word) => source.includes(word));
}

/** Whether a module may compare its own path with the main script's. */
export function mayCheckForMain(source: string): boolean {
  // Most modules that name `argv` only slice off their arguments.
  const mayNameMain = /argv(?!\.slice\()/.test(source) ||
    /\bBun\s*\??\.\s*main\b|from\s*["']bun["']/.test(source);
  return mayNameMain && (source.includes("__filename") || IMPORT_META.test(source));
}

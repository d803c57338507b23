/** Looks inside a shipped asset for what should not be there, or will not work there. */

import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, extname, resolve } from "node:path";
import { type Asset, shown } from "./asset.ts";
import { type Bundler, loaderByName } from "./bundler.ts";
import { BUNDLE_THE_SCRIPT } from "./decide.ts";
import { findPackage } from "./packages/installed.ts";
import { readSource, SCRIPT } from "./paths.ts";
import { GAP, LITERAL, valueOf } from "./syntax.ts";

export const isSecret = (below: string): boolean => /\/(\.git|\.env(\..*local)?)$/.test(below);

export const SECRETS_REMEDY =
  "which may hold secrets; say what to leave out with the exclude option";

export function secretsIn(asset: Asset): string | undefined {
  const secrets = asset.entries.filter(({ below }) => isSecret(below));
  if (secrets.length === 0) return undefined;
  const paths = secrets.map(({ below }) => shown(asset, below)).join(", ");
  return `what is shipped includes ${paths}, ${SECRETS_REMEDY}`;
}

const IMPORT = new RegExp(
  String.raw`\b(?:from|import|(?:import|require)${GAP}\()${GAP}(${LITERAL})`,
  "g",
);

const EXTENSIONS = ["", ".ts", ".tsx", ".js", ".jsx", ".mjs", ".cjs", ".json"];

/** The file or the installed package that a script's import leads to on this machine. */
function importedBy(script: string, specifier: string): string | undefined {
  if (specifier.startsWith(".")) {
    const path = resolve(dirname(script), specifier);
    // TypeScript lets `./a.js` name `a.ts`.
    const paths = [...EXTENSIONS.map((end) => path + end), path.replace(/js(x?)$/, "ts$1")];
    return paths.find((candidate) => existsSync(candidate));
  }
  const name = /^(@[^/]+\/)?[\w.-]+(?=\/|$)/.exec(specifier)?.[0];
  if (!name || isBuiltin(name)) return undefined;
  return findPackage(name, dirname(script));
}

/** The first import of `code` that works from the source, and leads to nothing that is shipped. */
function unshippedImport(code: string, script: string, shipped: Set<string>): string | undefined {
  return [...code.matchAll(IMPORT)].map(([, literal]) => valueOf(literal!)).find((specifier) => {
    const imported = importedBy(script, specifier);
    return imported !== undefined && !shipped.has(imported);
  });
}

/**
 * The plugin copies a script and does not bundle it, so it can import only what is copied with it.
 *
 * @param staysEmbedded Whether the script is loaded from inside a compiled program.
 */
export async function brokenScriptIn(
  asset: Asset,
  staysEmbedded: boolean,
  bundler: Bundler,
): Promise<string | undefined> {
  const scripts = asset.entries.filter(({ kind, real }) =>
    kind !== "directory" && SCRIPT.test(real) && !/\.d\.[cm]?ts$/.test(real)
  );
  if (scripts.length === 0) return undefined;
  const shipped = new Set(asset.entries.map(({ real }) => real));
  for (const { below, real, size } of scripts) {
    // A video may end in `.ts` too.
    if (size > 16 << 20) continue;
    const source = readSource(real);
    const needsBuilding = staysEmbedded && !/\.m?js$/.test(real);
    if (!needsBuilding && !unshippedImport(source, real, shipped)) continue;

    // An import in a comment does not count, nor one of types.
    const code = await bundler.compact(source, loaderByName(real), {}).catch(() => undefined);
    if (code === undefined) continue;
    const specifier = unshippedImport(code, real, shipped);
    const script = shown(asset, below);
    if (specifier) {
      return `${script} imports ${specifier}, which is not shipped with it; ${BUNDLE_THE_SCRIPT}`;
    }
    if (needsBuilding) {
      return `${script} is embedded as it is, and Bun cannot import an embedded ${extname(real)} ` +
        `file; use unpackAsset, or ${BUNDLE_THE_SCRIPT}`;
    }
  }
}

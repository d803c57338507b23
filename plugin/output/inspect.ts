/** Looks inside a shipped asset for what should not be there, or will not work there. */

import { dirname, extname } from "node:path";
import { loaderByName } from "../bundlers/bundler.ts";
import { BUNDLE_THE_SCRIPT } from "../decide/urls.ts";
import { findPackage, packageNameOf } from "../packages/installed.ts";
import { fileImportedBy, isRelativeSpecifier, readSource, SCRIPT } from "../paths.ts";
import { mayImport } from "../scan/candidates.ts";
import { importsOf } from "../scan/module_shape.ts";
import { TERMS } from "../terms.ts";
import { type Asset, shown } from "./asset.ts";

export const isSecret = (below: string): boolean => /\/(\.git|\.env(\..*local)?)$/.test(below);

export const SECRETS_REMEDY: string =
  `which may hold secrets; say what to leave out with ${TERMS.exclude}`;

export function secretsIn(asset: Asset): string | undefined {
  const secrets = asset.entries.filter(({ below }) => isSecret(below));
  if (secrets.length === 0) return undefined;
  const paths = secrets.map(({ below }) => shown(asset, below)).join(", ");
  return `what is shipped includes ${paths}, ${SECRETS_REMEDY}`;
}

/** The file or the installed package that a script's import leads to on this machine. */
function importedBy(script: string, specifier: string): string | undefined {
  if (isRelativeSpecifier(specifier)) return fileImportedBy(script, specifier);
  const name = packageNameOf(specifier);
  return name && findPackage(name, dirname(script));
}

/**
 * The plugin copies a script and does not bundle it, so it can import only what is copied with it.
 *
 * @param staysEmbedded Whether the script is loaded from inside a compiled program.
 */
export async function brokenScriptIn(
  asset: Asset,
  staysEmbedded: boolean,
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
    if (!needsBuilding && !mayImport(source)) continue;

    // A file that is no script after all is only data.
    const imports = await importsOf(source, loaderByName(real)).catch(() => undefined);
    if (!imports) continue;
    const specifier = imports.find((name) => {
      const imported = importedBy(real, name);
      return imported !== undefined && !shipped.has(imported);
    });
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

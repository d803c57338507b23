/** Looks inside what is shipped for what should not be there, or will not work there. */

import { dirname, join } from "node:path";
import { findPackage, packageNameOf } from "../project/installed.ts";
import { caseClashesIn, refusedOnWindows } from "../project/names.ts";
import {
  fileImportedBy,
  isRelativeSpecifier,
  loaderByName,
  readSource,
  SCRIPT,
} from "../project/paths.ts";
import type { System } from "../project/system.ts";
import { mayImport } from "../scan/candidates.ts";
import { importsOf } from "../scan/module_shape.ts";
import type { FileTree, TreeEntry } from "./file_tree.ts";
import type { Problem } from "./finding.ts";

/** Gives the path by which the user knows an entry. */
export type PathOfEntry = (entry: TreeEntry) => string;

export const pathIn = ({ path }: FileTree): PathOfEntry => ({ below }) => join(path, below);

export function secretsIn(entries: TreeEntry[], pathOf: PathOfEntry): Problem | undefined {
  const secrets = entries.filter(({ below }) => /\/(\.git|\.env(\..*local)?)$/.test(below));
  return secrets.length > 0 ? { kind: "secrets", paths: secrets.map(pathOf) } : undefined;
}

/** For an output that can hold only files. */
export function emptyDirectoryIn(entries: TreeEntry[], pathOf: PathOfEntry): Problem | undefined {
  const empty = entries.find(({ kind, below }, index) =>
    kind === "directory" && !entries[index + 1]?.below.startsWith(`${below}/`)
  );
  return empty && { kind: "empty-directory", path: pathOf(empty) };
}

/** For an output that keeps only each file's path and content. */
export function lostInMemory(entries: TreeEntry[], pathOf: PathOfEntry): Problem | undefined {
  const lost = entries.find(({ kind }) => kind === "executable");
  return lost ? { kind: "lost-mode", path: pathOf(lost) } : emptyDirectoryIn(entries, pathOf);
}

export interface NameProblems {
  readonly warnings: Problem[];
  readonly notes: Problem[];
}

/** For files that will be unpacked on `system`, whose disks may hold fewer names than this one's. */
export function badNamesIn(entries: TreeEntry[], system: System | undefined): NameProblems {
  const found: NameProblems = { warnings: [], notes: [] };
  if (system?.os !== "win32" && system?.os !== "darwin") return found;
  const realOf = new Map(entries.map(({ below, real }) => [below, real || below]));
  const paths = [...realOf.keys()];
  const refused = system.os === "win32" && refusedOnWindows(paths);
  if (refused) found.warnings.push({ kind: "refused-name", path: realOf.get(refused)! });
  for (const pair of caseClashesIn(paths)) {
    // A program seldom reads its README.md, and so does not miss it.
    const isCode = SCRIPT.test(pair[0]) || pair[0].endsWith(".json");
    const clash: Problem = { kind: "case-clash", paths: pair.map((below) => realOf.get(below)!) };
    (isCode ? found.warnings : found.notes).push(clash);
  }
  return found;
}

/** The file or the installed package that a script's import leads to on this machine. */
function importedBy(script: string, specifier: string): string | undefined {
  if (isRelativeSpecifier(specifier)) return fileImportedBy(script, specifier);
  const name = packageNameOf(specifier);
  return name && findPackage(name, dirname(script));
}

/**
 * A script in an asset is copied and not bundled, so it can import only what is shipped as files.
 *
 * @param staysEmbedded Whether the script is loaded from inside a compiled program.
 * @param wholeNames The whole packages that can be loaded by name.
 */
export async function brokenScriptIn(
  asset: FileTree,
  staysEmbedded: boolean,
  wholeNames: string[],
): Promise<Problem | undefined> {
  const scripts = asset.entries.filter(({ kind, real }) =>
    kind !== "directory" && SCRIPT.test(real) && !/\.d\.[cm]?ts$/.test(real)
  );
  if (scripts.length === 0) return undefined;
  const shipped = new Set(asset.entries.map(({ real }) => real));
  for (const script of scripts) {
    const { real, size } = script;
    // A video may end in `.ts` too.
    if (size > 16 << 20) continue;
    const source = readSource(real);
    const needsBuilding = staysEmbedded && !/\.m?js$/.test(real);
    if (!needsBuilding && !mayImport(source)) continue;

    // A file that is no script after all is only data.
    const imports = await importsOf(source, loaderByName(real)).catch(() => undefined);
    if (!imports) continue;
    const value = imports.find((specifier) => {
      if (wholeNames.includes(packageNameOf(specifier) ?? "")) return false;
      const imported = importedBy(real, specifier);
      return imported !== undefined && !shipped.has(imported);
    });
    const path = pathIn(asset)(script);
    if (value) return { kind: "script-import", path, value };
    if (needsBuilding) return { kind: "embedded-script", path };
  }
}

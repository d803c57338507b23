/** Decides an `import()` or a `require()` that the bundler would leave for run time. */

import { statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { findPackage, packageNameOf } from "../packages/installed.ts";
import { fileImportedBy, isRelativeSpecifier, isWithin, packageOf, SCRIPT } from "../paths.ts";
import { folderPartOf, pathsBelow, patternOf } from "../patterns.ts";
import type { LoadSite } from "../scan/site.ts";
import type { BuildFacts, SiteOutcome } from "./outcome.ts";

const FOR_RUN_TIME = { leave: "it may load its user's modules from disk" };

const withoutExtension = (path: string): string => path.slice(0, -extname(path).length);

/** TypeScript lets `a.js` name `a.ts`, and a script's extension, or an `index`, may be left out. */
function otherSpellingsOf(path: string): string[] {
  if (!SCRIPT.test(path)) return [];
  const stem = withoutExtension(path);
  const asDirectory = basename(stem) === "index" ? [dirname(stem)] : [];
  return [path.replace(/ts(x?)$/, "js$1"), stem, ...asDirectory];
}

const NO_THROW = { throwIfNoEntry: false };

/** Whether a site could mean a file. One that is no module must be named by its extension or its type. */
function mayLoad({ parts, type }: LoadSite, path: string): boolean {
  if (SCRIPT.test(path)) return !/\.d\.[cm]?ts$/.test(path);
  const extension = extname(path);
  if (!extension) return false;
  return extension === ".json" || type !== undefined || parts.at(-1)!.endsWith(extension);
}

/** Each specifier with the site's fixed parts that leads to a module below `folder`, with that module's own. */
function matchesOf(
  site: LoadSite,
  folder: string,
  isLeftOut: (path: string) => boolean,
): Map<string, string> {
  const prefix = folderPartOf(site.parts[0]!);
  const files = pathsBelow(folder, isLeftOut)
    .filter((path) => mayLoad(site, path) && statSync(join(folder, path), NO_THROW)?.isFile())
    .map((path) => prefix + path);
  // Of the files that one specifier could mean, a runtime takes the exact name, and then a script.
  const spellings = [
    ...files.flatMap((file) => file.endsWith(".json") ? [[withoutExtension(file), file]] : []),
    ...files.flatMap((file) => otherSpellingsOf(file).map((spelling) => [spelling, file])),
    ...files.map((file) => [file, file]),
  ] as [string, string][];
  const pattern = patternOf(site.parts);
  return new Map(spellings.filter(([spelling]) => pattern.test(spelling)));
}

function decidePattern(site: LoadSite, module: string, facts: BuildFacts): SiteOutcome {
  const folder = resolve(dirname(module), folderPartOf(site.parts[0]!));
  if (!statSync(folder, NO_THROW)?.isDirectory()) return FOR_RUN_TIME;
  if (!facts.filter(folder)) return { leave: "the filter refused it" };

  const isLeftOut = (path: string): boolean =>
    path === module || basename(path) === "node_modules" || facts.isOutput(path);
  const matches = matchesOf(site, folder, isLeftOut);
  if (matches.size === 0) return FOR_RUN_TIME;

  const holdsModule = isWithin(folder, module);
  const hasExactNames = [...matches].every(([specifier, file]) => specifier === file);
  if (facts.followsPatterns && site.form === "inline" && (hasExactNames || holdsModule)) {
    return { leave: "the bundler bundles what can match" };
  }
  if (!holdsModule) return { bundle: matches };
  const home = packageOf(module);
  if (home) return { sign: `uses ${site.name} of a computed path`, of: home };
  return {
    warn: `nothing is shipped for ${site.name} of ${site.parts.join("*")}, as that could be any ` +
      "of the source; move those modules into a directory of their own, and name that",
  };
}

function decideRelative(site: LoadSite, module: string, facts: BuildFacts): SiteOutcome {
  const [specifier] = site.parts as [string];
  if (site.parts.length > 1) return decidePattern(site, module, facts);
  const target = fileImportedBy(module, specifier);
  if (!target) return FOR_RUN_TIME;
  if (!facts.filter(target)) return { leave: "the filter refused it" };
  return { bundle: new Map([[specifier, specifier]]) };
}

/** The installed package that the fixed start of a specifier names, unless the build leaves it out. */
function packageLoadedBy(
  { parts }: LoadSite,
  module: string,
  facts: BuildFacts,
): string | undefined {
  const name = packageNameOf(parts[0]!);
  const isWholeName = parts.length === 1 || parts[0] !== name;
  if (!name || !isWholeName || facts.isExternal(parts[0]!)) return undefined;
  return findPackage(name, dirname(module));
}

/** A `require` that is not the module's own, such as the parameter of a UMD module's factory. */
function decideIndirect(site: LoadSite, module: string, facts: BuildFacts): SiteOutcome {
  const [specifier] = site.parts as [string];
  const target = isRelativeSpecifier(specifier)
    ? fileImportedBy(module, specifier)
    : packageLoadedBy(site, module, facts);
  if (!target || site.parts.length > 1) return FOR_RUN_TIME;
  const home = packageOf(module);
  if (home) return { sign: `loads ${specifier} in a way that a bundler cannot follow`, of: home };
  return {
    warn: `${specifier} is not shipped, as a bundler cannot follow this call; ` +
      "import it, or call the module's own require",
  };
}

export function decideLoad(site: LoadSite, module: string, facts: BuildFacts): SiteOutcome {
  const home = packageOf(module);
  const isComputedRequire = site.name === "require" &&
    (site.parts.length > 1 || site.form === "variable");
  if (home && isComputedRequire) return { sign: "uses require of a computed path", of: home };
  if (site.form === "indirect") return decideIndirect(site, module, facts);
  if (isRelativeSpecifier(site.parts[0]!)) return decideRelative(site, module, facts);

  const loaded = packageLoadedBy(site, module, facts);
  if (!loaded) return FOR_RUN_TIME;
  if (home) return { sign: "uses import of a computed path", of: home };
  return { sign: "is loaded by a computed name", of: loaded };
}

/** Decides an `import()` or a `require()` that the bundler would leave for run time. */

import { statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { findPackage, packageNameOf } from "../project/installed.ts";
import {
  fileImportedBy,
  installedPackageOf,
  isRelativeSpecifier,
  isWithin,
  SCRIPT,
} from "../project/paths.ts";
import { folderPartOf, pathsBelow, patternOf } from "../project/patterns.ts";
import type { LoadReference } from "../scan/reference.ts";
import type { DecisionFacts, Outcome } from "./outcome.ts";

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

/** Whether a reference could mean a file. One that is no module must be named by its extension or its type. */
function mayLoad({ parts, type }: LoadReference, path: string): boolean {
  if (SCRIPT.test(path)) return !/\.d\.[cm]?ts$/.test(path);
  const extension = extname(path);
  if (!extension) return false;
  return extension === ".json" || type !== undefined || parts.at(-1)!.endsWith(extension);
}

/** Each specifier with the reference's fixed parts that leads to a module below `folder`, with that module's own. */
function matchesOf(
  reference: LoadReference,
  folder: string,
  isLeftOut: (path: string) => boolean,
): Map<string, string> {
  const prefix = folderPartOf(reference.parts[0]!);
  const files = pathsBelow(folder, isLeftOut)
    .filter((path) => mayLoad(reference, path) && statSync(join(folder, path), NO_THROW)?.isFile())
    .map((path) => prefix + path);
  // Of the files that one specifier could mean, a runtime takes the exact name, and then a script.
  const spellings = [
    ...files.flatMap((file) => file.endsWith(".json") ? [[withoutExtension(file), file]] : []),
    ...files.flatMap((file) => otherSpellingsOf(file).map((spelling) => [spelling, file])),
    ...files.map((file) => [file, file]),
  ] as [string, string][];
  const pattern = patternOf(reference.parts);
  return new Map(spellings.filter(([spelling]) => pattern.test(spelling)));
}

function decidePattern(reference: LoadReference, module: string, facts: DecisionFacts): Outcome {
  const folder = resolve(dirname(module), folderPartOf(reference.parts[0]!));
  if (!statSync(folder, NO_THROW)?.isDirectory()) return FOR_RUN_TIME;
  if (!facts.filter(folder)) return { leave: "the filter refused it" };

  const isLeftOut = (path: string): boolean =>
    path === module || basename(path) === "node_modules" || facts.isOutput(path);
  const matches = matchesOf(reference, folder, isLeftOut);
  if (matches.size === 0) return FOR_RUN_TIME;

  const holdsModule = isWithin(folder, module);
  const hasExactNames = [...matches].every(([specifier, file]) => specifier === file);
  if (facts.followsPatterns && reference.form === "inline" && (hasExactNames || holdsModule)) {
    return { leave: "the bundler bundles what can match" };
  }
  if (!holdsModule) return { bundle: matches };
  const dependency = installedPackageOf(module);
  if (dependency) return { evidence: `uses ${reference.name} of a computed path`, of: dependency };
  return {
    warn: { kind: "pattern-covers-source", name: reference.name, value: reference.parts.join("*") },
  };
}

function decideRelative(reference: LoadReference, module: string, facts: DecisionFacts): Outcome {
  const [specifier] = reference.parts as [string];
  if (reference.parts.length > 1) return decidePattern(reference, module, facts);
  const target = fileImportedBy(module, specifier);
  if (!target) return FOR_RUN_TIME;
  if (!facts.filter(target)) return { leave: "the filter refused it" };
  return { bundle: new Map([[specifier, specifier]]) };
}

/** The installed package that the fixed start of a specifier names, unless the build leaves it out. */
function packageLoadedBy(
  { parts }: LoadReference,
  module: string,
  facts: DecisionFacts,
): string | undefined {
  const name = packageNameOf(parts[0]!);
  const isWholeName = parts.length === 1 || parts[0] !== name;
  if (!name || !isWholeName || facts.isExternal(parts[0]!)) return undefined;
  return findPackage(name, dirname(module));
}

/** A `require` that is not the module's own, such as the parameter of a UMD module's factory. */
function decideIndirect(reference: LoadReference, module: string, facts: DecisionFacts): Outcome {
  const [specifier] = reference.parts as [string];
  const target = isRelativeSpecifier(specifier)
    ? fileImportedBy(module, specifier)
    : packageLoadedBy(reference, module, facts);
  if (!target || reference.parts.length > 1) return FOR_RUN_TIME;
  const dependency = installedPackageOf(module);
  if (dependency) {
    return { evidence: `loads ${specifier} in a way that a bundler cannot follow`, of: dependency };
  }
  return { warn: { kind: "unfollowed-load", value: specifier } };
}

export function decideLoad(
  reference: LoadReference,
  module: string,
  facts: DecisionFacts,
): Outcome {
  const dependency = installedPackageOf(module);
  const isComputedRequire = reference.name === "require" &&
    (reference.parts.length > 1 || reference.form === "variable");
  if (dependency && isComputedRequire) {
    return { evidence: "uses require of a computed path", of: dependency };
  }
  if (reference.form === "indirect") return decideIndirect(reference, module, facts);
  if (isRelativeSpecifier(reference.parts[0]!)) return decideRelative(reference, module, facts);

  const loaded = packageLoadedBy(reference, module, facts);
  if (!loaded) return FOR_RUN_TIME;
  if (dependency) return { evidence: "uses import of a computed path", of: dependency };
  return { evidence: "is loaded by a computed name", of: loaded };
}

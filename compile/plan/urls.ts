/** Decides a `new URL("./literal", import.meta.url)`. */

import { readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { unescape } from "node:querystring";
import { fileURLToPath, pathToFileURL } from "node:url";
import { manifestDirectoryOf } from "../project/installed.ts";
import {
  fileImportedBy,
  installedPackageOf,
  isWithin,
  SCRIPT,
  upwardsFrom,
} from "../project/paths.ts";
import { pathsBelow, patternOf } from "../project/patterns.ts";
import type { UrlReference } from "../scan/reference.ts";
import type { DecisionFacts, Outcome } from "./outcome.ts";

/** What a URL names. `real` is absent if nothing is there. */
interface UrlTarget {
  readonly path: string;
  readonly real?: string;
}

export function urlOf(value: string, module: string): URL {
  // To `findAsset`, a `%` that starts no escape stands for itself.
  return new URL(value.replace(/%(?![\da-f]{2})/gi, "%25"), pathToFileURL(module));
}

function targetOf(value: string, module: string): UrlTarget {
  let path = value;
  try {
    path = resolve(fileURLToPath(urlOf(value, module)));
    return { path, real: realpathSync.native(path) };
  } catch {
    return { path };
  }
}

/**
 * Where an earlier build has put its assets. That build's options decided it: beside the module,
 * above it if the module is a chunk, or in a directory such as `static`.
 */
function earlierCopyOf(value: string, module: string): UrlTarget | undefined {
  const above = upwardsFrom(dirname(module));
  const find = (directories: string[]): UrlTarget | undefined =>
    directories.map((directory) => targetOf(value, join(directory, "x"))).find(({ real }) => real);
  const childrenOf = (directory: string): string[] =>
    readdirSync(directory).sort().map((name) => join(directory, name));
  const top = manifestDirectoryOf(dirname(module)) ?? dirname(module);
  const inPackage = above.slice(0, above.indexOf(top) + 1);
  return find(above) ?? find(inPackage.flatMap(childrenOf));
}

function decideRewritten({ value }: UrlReference, module: string, facts: DecisionFacts): Outcome {
  const copy = earlierCopyOf(value, module);
  if (!copy) return { warn: { kind: "earlier-copy-missing", value } };
  if (value.endsWith("/node_modules")) {
    const dependency = installedPackageOf(module);
    if (dependency) return { evidence: "was built with whole packages of its own", of: dependency };
    return { warn: { kind: "earlier-packages" } };
  }
  if (!facts.filter(copy.path)) return { leave: "the filter refused it" };
  if (facts.limit) return { warn: { kind: "not-shippable", value, limit: facts.limit } };
  return { ship: copy.path };
}

const isRelative = (value: string): boolean => !/^([\\/]|[a-z][\w+.-]*:)/i.test(value);

/** The paths in a folder that a template can name. What follows a `?` or a `#` names no file. */
function matchesOf(folder: string, pattern: string[], facts: DecisionFacts): string[] {
  if (!statSync(folder).isDirectory()) return [];
  const computed = "\0";
  const path = pattern.join(computed).replace(/\/?([?#][^]*)?$/, "");
  const parts = path.split(computed).map(unescape);
  const matches = patternOf(parts);
  return pathsBelow(folder, facts.isOutput).filter((below) => matches.test(below));
}

/** The argument of `findAsset` or `unpackAsset`. */
function decideCalled(
  { value, pattern }: UrlReference,
  module: string,
  facts: DecisionFacts,
): Outcome {
  const written = value + (pattern?.join("*") ?? "");
  if (!isRelative(value)) return { warn: { kind: "not-relative", value: written } };
  const { path, real } = targetOf(value, module);
  if (!facts.filter(path)) return { leave: "the filter refused it" };
  const missing: Outcome = { warn: { kind: "asset-missing", value: written, path } };
  if (!real) return missing;
  if (isWithin(real, module)) {
    return { warn: { kind: "asset-is-source", value: written, isPattern: !!pattern } };
  }
  if (!pattern) return { ship: path };
  const only = matchesOf(real, pattern, facts);
  return only.length > 0 ? { ship: path, only } : missing;
}

/** The argument of `new Worker`. A package that starts one is shipped whole. */
function decideWorker(
  { value }: UrlReference,
  module: string,
  facts: DecisionFacts,
): Outcome | undefined {
  if (!isRelative(value) || installedPackageOf(module)) return undefined;
  const script = fileImportedBy(module, targetOf(value, module).path);
  if (!script || !SCRIPT.test(script) || !facts.filter(script)) return undefined;
  const real = realpathSync.native(script);
  return facts.canBeWorker?.(real) ? { worker: real } : undefined;
}

/** A URL that no `findAsset` is given. */
function decideBare({ value }: UrlReference, module: string, facts: DecisionFacts): Outcome {
  if (!isRelative(value)) return { leave: "it does not depend on where the module is" };
  const { path, real } = targetOf(value, module);
  if (!real) return { leave: "nothing is there, so it may be a place to write" };
  if (facts.isEntryPoint(real)) return { leave: "the bundler builds it" };
  if (!facts.filter(path)) return { leave: "the filter refused it" };

  const dependency = installedPackageOf(module);
  if (!dependency) {
    if (isWithin(real, module)) return { leave: "it is the module, or a directory above it" };
    // The application's own file may be a secret, so only `findAsset` ships it.
    return { warn: { kind: "bare-url", value, path, isScript: SCRIPT.test(path) } };
  }
  const isData = statSync(real).isFile() && !SCRIPT.test(path);
  if (!isData || installedPackageOf(real) !== dependency) {
    return { evidence: `uses a URL of ${value}`, of: dependency };
  }
  // The program may never use it, so this does not fail the build.
  if (facts.limit) return { warn: { kind: "not-shippable", value, limit: facts.limit } };
  return { ship: path };
}

export function decideUrl(reference: UrlReference, module: string, facts: DecisionFacts): Outcome {
  if (reference.isRewritten) return decideRewritten(reference, module, facts);
  if (reference.caller === "Worker") {
    return decideWorker(reference, module, facts) ?? decideBare(reference, module, facts);
  }
  return reference.caller
    ? decideCalled(reference, module, facts)
    : decideBare(reference, module, facts);
}

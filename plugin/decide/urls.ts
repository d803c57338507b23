/** Decides a `new URL("./literal", import.meta.url)`. */

import { readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { unescape } from "node:querystring";
import { fileURLToPath, pathToFileURL } from "node:url";
import { manifestDirectoryOf } from "../packages/installed.ts";
import { isWithin, packageOf, SCRIPT, upwardsFrom } from "../paths.ts";
import { pathsBelow, patternOf } from "../patterns.ts";
import type { UrlSite } from "../scan/site.ts";
import { TERMS } from "../terms.ts";
import type { BuildFacts, SiteOutcome } from "./outcome.ts";

export const LITERAL_URL = 'new URL("./file", import.meta.url)';

export const BUNDLE_THE_SCRIPT: string =
  `have the bundler build it: import it, or for a Worker ${TERMS.entryPoints}, ` +
  'and write new Worker(new URL("./worker.js", import.meta.url)) with its place in the output';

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

function decideRewritten({ value }: UrlSite, module: string, facts: BuildFacts): SiteOutcome {
  const copy = earlierCopyOf(value, module);
  if (!copy) {
    return {
      warn: `an earlier build's ${value} cannot be found; keep it with that build's output`,
    };
  }
  if (value.endsWith("/node_modules")) {
    const home = packageOf(module);
    if (home) return { sign: "was built with whole packages of its own", of: home };
    return {
      warn: "an earlier build's whole packages cannot be shipped again; " +
        "use the packages option in the last build only",
    };
  }
  if (!facts.filter(copy.path)) return { leave: "the filter refused it" };
  if (facts.obstacle) return { warn: `${value} is not shipped, as ${facts.obstacle}` };
  return { ship: copy.path };
}

const isRelative = (value: string): boolean => !/^([\\/]|[a-z][\w+.-]*:)/i.test(value);

/** The paths in a folder that a template can name. What follows a `?` or a `#` names no file. */
function matchesOf(folder: string, pattern: string[], facts: BuildFacts): string[] {
  if (!statSync(folder).isDirectory()) return [];
  const computed = "\0";
  const path = pattern.join(computed).replace(/\/?([?#][^]*)?$/, "");
  const parts = path.split(computed).map(unescape);
  const matches = patternOf(parts);
  return pathsBelow(folder, facts.isOutput).filter((below) => matches.test(below));
}

/** The argument of `findAsset` or `unpackAsset`. */
function decideCalled({ value, pattern }: UrlSite, module: string, facts: BuildFacts): SiteOutcome {
  const written = value + (pattern?.join("*") ?? "");
  const refusal = (why: string): string => `no asset is shipped, as ${written} ${why}`;
  if (!isRelative(value)) return { warn: refusal(`is not relative; write ${LITERAL_URL}`) };
  const { path, real } = targetOf(value, module);
  if (!facts.filter(path)) return { leave: "the filter refused it" };
  const notFound = refusal(`cannot be found; make it before the build, or ${TERMS.filter}`);
  if (!real) return { warn: notFound, missing: path };
  if (isWithin(real, module)) {
    const what = pattern ? "could be" : "is";
    const remedy = "move the files into a directory of their own, and name that";
    return { warn: refusal(`${what} the module itself, or a directory above it; ${remedy}`) };
  }
  if (!pattern) return { ship: path };
  const only = matchesOf(real, pattern, facts);
  return only.length > 0 ? { ship: path, only } : { warn: notFound, missing: path };
}

/** A URL that no `findAsset` is given. */
function decideBare({ value }: UrlSite, module: string, facts: BuildFacts): SiteOutcome {
  if (!isRelative(value)) return { leave: "it does not depend on where the module is" };
  const { path, real } = targetOf(value, module);
  if (!real) return { leave: "nothing is there, so it may be a place to write" };
  if (facts.isEntryPoint(real)) return { leave: "the bundler builds it" };
  if (!facts.filter(path)) return { leave: "the filter refused it" };

  const home = packageOf(module);
  if (!home) {
    if (isWithin(real, module)) return { leave: "it is the module, or a directory above it" };
    // The application's own file may be a secret, so only `findAsset` ships it.
    const remedy = SCRIPT.test(path)
      ? BUNDLE_THE_SCRIPT
      : `pass the URL straight to findAsset, or ${TERMS.filter}`;
    return { warn: `${value} is not shipped; ${remedy}` };
  }
  const isData = statSync(real).isFile() && !SCRIPT.test(path);
  if (!isData || packageOf(real) !== home) return { sign: `uses a URL of ${value}`, of: home };
  // The program may never use it, so this does not fail the build.
  if (facts.obstacle) return { warn: `${value} is not shipped, as ${facts.obstacle}` };
  return { ship: path };
}

export function decideUrl(site: UrlSite, module: string, facts: BuildFacts): SiteOutcome {
  if (site.isRewritten) return decideRewritten(site, module, facts);
  return site.caller ? decideCalled(site, module, facts) : decideBare(site, module, facts);
}

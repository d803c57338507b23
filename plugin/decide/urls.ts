/** Step 2 of 3: give each site one outcome. It is shipped, warned of, or left for a reason. */

import { readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { manifestDirectoryOf } from "./packages/installed.ts";
import { isWithin, packageOf, SCRIPT, upwardsFrom } from "./paths.ts";
import type { Site, UrlSite } from "./see.ts";

export type Outcome =
  | { readonly ship: string }
  | { readonly warn: string; readonly missing?: string }
  /** A warning too, but one for a whole dependency: this is a sign that it needs its files. */
  | { readonly sign: string }
  | { readonly leave: string };

export interface Rules {
  readonly filter: (path: string) => boolean;
  readonly isEntryPoint: (real: string) => boolean;
  /** Why this build can ship nothing, if it cannot. */
  readonly obstacle: string | undefined;
}

const LITERAL_URL = 'new URL("./file", import.meta.url)';
const ON_DISK = 'for a file that is not to be shipped, use assetPath(import.meta, "file")';

export const BUNDLE_THE_SCRIPT: string =
  "have the bundler build it: import it, or for a Worker list it among the entry points, " +
  'and write new Worker(new URL("./worker.js", import.meta.url)) with its place in the output';

/** What a URL names. `real` is absent if nothing is there. */
interface Target {
  readonly path: string;
  readonly real?: string;
}

export function urlOf(value: string, module: string): URL {
  // To `findAsset`, a `%` that starts no escape stands for itself.
  return new URL(value.replace(/%(?![\da-f]{2})/gi, "%25"), pathToFileURL(module));
}

function targetOf(value: string, module: string): Target {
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
function earlierCopyOf(value: string, module: string): Target | undefined {
  const above = upwardsFrom(dirname(module));
  const find = (directories: string[]): Target | undefined =>
    directories.map((directory) => targetOf(value, join(directory, "x"))).find(({ real }) => real);
  const childrenOf = (directory: string): string[] =>
    readdirSync(directory).sort().map((name) => join(directory, name));
  const top = manifestDirectoryOf(dirname(module)) ?? dirname(module);
  const inPackage = above.slice(0, above.indexOf(top) + 1);
  return find(above) ?? find(inPackage.flatMap(childrenOf));
}

function decideRewritten({ value }: UrlSite, module: string, rules: Rules): Outcome {
  const copy = earlierCopyOf(value, module);
  if (!copy) {
    return {
      warn: `an earlier build's ${value} cannot be found; keep it with that build's output`,
    };
  }
  if (value.endsWith("/node_modules")) {
    return {
      warn:
        "an earlier build's whole packages cannot be shipped again; use the packages option in the last build only",
    };
  }
  if (!rules.filter(copy.path)) return { leave: "the filter refused it" };
  if (rules.obstacle) return { warn: `${value} is not shipped, as ${rules.obstacle}` };
  return { ship: copy.path };
}

const isRelative = (value: string): boolean => !/^([\\/]|[a-z][\w+.-]*:)/i.test(value);

/** The argument of `findAsset` or `unpackAsset`. */
function decideCalled({ value }: UrlSite, module: string, rules: Rules): Outcome {
  const refusal = (why: string): string => `no asset is shipped, as ${value} ${why}`;
  if (!isRelative(value)) return { warn: refusal(`is not relative; write ${LITERAL_URL}`) };
  const { path, real } = targetOf(value, module);
  if (!rules.filter(path)) return { leave: "the filter refused it" };
  if (!real) {
    const remedy = "make it before the build, or have the filter option refuse it";
    return { warn: refusal(`cannot be found; ${remedy}`), missing: path };
  }
  if (isWithin(real, module)) {
    const remedy = "move the files into a directory of their own, and name that";
    return { warn: refusal(`is the module itself, or a directory above it; ${remedy}`) };
  }
  return { ship: path };
}

/** A URL that no `findAsset` is given. */
function decideBare({ value }: UrlSite, module: string, rules: Rules): Outcome {
  if (!isRelative(value)) return { leave: "it does not depend on where the module is" };
  const { path, real } = targetOf(value, module);
  if (!real) return { leave: "nothing is there, so it may be a place to write" };
  if (rules.isEntryPoint(real)) return { leave: "the bundler builds it" };
  if (!rules.filter(path)) return { leave: "the filter refused it" };

  const home = packageOf(module);
  if (!home) {
    if (isWithin(real, module)) return { leave: "it is the module, or a directory above it" };
    // The application's own file may be a secret, so only `findAsset` ships it.
    const remedy = SCRIPT.test(path)
      ? BUNDLE_THE_SCRIPT
      : "pass the URL straight to findAsset, or have the filter option refuse it";
    return { warn: `${value} is not shipped; ${remedy}` };
  }
  const isData = statSync(real).isFile() && !SCRIPT.test(path);
  if (!isData || packageOf(real) !== home) return { sign: `a URL of ${value}` };
  // The program may never use it, so this does not fail the build.
  if (rules.obstacle) return { warn: `${value} is not shipped, as ${rules.obstacle}` };
  return { ship: path };
}

/** @param module The real path of the module that has the site. */
export function decide(site: Site, module: string, rules: Rules): Outcome {
  switch (site.kind) {
    case "url":
      if (site.isRewritten) return decideRewritten(site, module, rules);
      return site.caller ? decideCalled(site, module, rules) : decideBare(site, module, rules);
    case "call":
      return {
        warn: `no asset is shipped, as the argument of ${site.name} is not a literal URL; ` +
          `write ${site.name}(${LITERAL_URL}), for a directory if the file's name is computed`,
      };
    case "location":
      if (packageOf(module)) return { sign: site.name };
      return {
        warn: `${site.name} will not lead to the source once it is built; ` +
          `name the file or directory with findAsset(${LITERAL_URL}), or ${ON_DISK}`,
      };
    case "require":
      if (packageOf(module)) return { sign: site.name };
      return { leave: "an application may mean to load its user's modules from disk" };
    case "comparison":
    case "meta":
      return { leave: "it names no file" };
  }
}

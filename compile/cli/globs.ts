/** The patterns of `--exclude` and `--include`. They start at the working directory. */

import { lstatSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { bunApi, type BunGlob } from "../project/bun.ts";
import { installedNameOf } from "../project/installed.ts";
import { installedPackageOf, isWithin, realOrSame, withSlashes } from "../project/paths.ts";
import { UsageError } from "./usage_error.ts";

/** As in .gitignore, a slash at the start only ties the pattern to the top. */
function tidied(pattern: string): string {
  const isFullPath = isAbsolute(pattern) && isWithin(resolve(), pattern);
  return (isFullPath ? withSlashes(relative("", pattern)) : pattern).replace(/^\.?\/|\/$/g, "");
}

/** A backslash may be Windows's separator, or a glob's escape. */
function globsOf(pattern: string): BunGlob[] {
  return [...new Set([pattern, withSlashes(pattern)])].map((each) =>
    new (bunApi().Glob)(tidied(each))
  );
}

/** A user knows a package's file as `node_modules/NAME/file`, wherever the package manager keeps it. */
function spellingsOf(path: string): string[] {
  const directory = installedPackageOf(path);
  const plain = directory &&
    join("node_modules", installedNameOf(directory), path.slice(directory.length));
  return [relative("", path), plain ?? []].flat().map(withSlashes);
}

export class Exclusions {
  readonly #patterns: { pattern: string; globs: BunGlob[]; isOfName: boolean }[];
  readonly #matched = new Set<string>();

  constructor(patterns: string[] = []) {
    // As in .gitignore, a pattern with no slash is for a name at any depth.
    this.#patterns = patterns.map((pattern) => {
      const isOfName = !pattern.replace(/^\.\/|\/$/g, "").includes("/") &&
        !/\\[^[\]{}?!]/.test(pattern);
      return { pattern, globs: globsOf(pattern), isOfName };
    });
  }

  readonly test = (path: string): boolean => {
    const matching = this.#patterns.filter(({ globs, isOfName }) => {
      const spellings = isOfName ? [basename(path)] : spellingsOf(path);
      return globs.some((glob) => spellings.some((spelling) => glob.match(spelling)));
    });
    for (const { pattern } of matching) this.#matched.add(pattern);
    return matching.length > 0;
  };

  /** A note for each pattern that has matched nothing so far. */
  notes(): string[] {
    return this.#patterns.filter(({ pattern }) => !this.#matched.has(pattern))
      .map(({ pattern }) => `--exclude ${pattern} matches nothing that would be shipped`);
  }
}

/** The path that a pattern is, if it is one. A last link is not followed. */
export function exactPathOf(pattern: string): string | undefined {
  const path = [pattern, withSlashes(pattern)].map((each) => resolve(tidied(each)))
    .find((each) => lstatSync(each, { throwIfNoEntry: false }));
  return path && join(realOrSame(dirname(path)), basename(path));
}

/** The files and folders that an `--include` matches. It throws if there are none. */
export function includedBy(pattern: string): string[] {
  const exact = exactPathOf(pattern);
  const names = exact
    ? [exact]
    : globsOf(pattern).flatMap((glob) => [...glob.scanSync({ dot: true, onlyFiles: false })]);
  const paths = names.map((name) => resolve(name))
    .filter((path) =>
      !relative("", path).split(sep).some((name) => name === "node_modules" || name === ".git")
    );
  if (paths.length > 0) return paths;
  const hint = names.length > 0
    ? " outside node_modules and .git; ship a package with --whole"
    : "";
  throw new UsageError(`--include ${pattern} matches nothing${hint}`);
}

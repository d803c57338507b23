/** Tells which files of a package's folder are its own: by `files` of its package.json, or by git's rules. */

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import type { Ignore } from "ignore";
import { manifestOf } from "./installed.ts";
import { readSource, upwardsFrom, withSlashes } from "./paths.ts";

export interface Selection {
  isSelected(path: string, isDirectory: boolean): boolean;
  /** Whether a directory that is not selected may still hold something that is. */
  mayHoldSelected(directory: string): boolean;
}

type Rules = (patterns: string | string[]) => Ignore;

/** The `ignore` package takes a directory's path with a slash after it. */
function spelled(from: string, path: string, isDirectory: boolean): string {
  return withSlashes(relative(from, path)) + (isDirectory ? "/" : "");
}

/** As for npm, each pattern starts at the package's top, and one with `!` takes files out again. */
function selectionByList(top: string, files: string[], rules: Rules): Selection {
  const anchored = (pattern: string): string => `/${pattern.replace(/^\.?\//, "") || "*"}`;
  const patterns = files.map((pattern) => pattern === "." ? "./" : pattern);
  const wanted = rules(patterns.filter((pattern) => !pattern.startsWith("!")).map(anchored));
  const unwanted = rules(
    patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) =>
      pattern.replace(/^!(\.(?=\/))?/, "")
    ),
  );
  return {
    isSelected(path, isDirectory) {
      const name = spelled(top, path, isDirectory);
      return wanted.ignores(name) && !unwanted.ignores(name);
    },
    mayHoldSelected: (directory) => !unwanted.ignores(spelled(top, directory, true)),
  };
}

/** The directories above a package whose rules count: up to the repository's top, or without git those of its workspace. */
function directoriesAbove(top: string): string[] {
  const above = upwardsFrom(top);
  const repository = above.findIndex((directory) => existsSync(join(directory, ".git")));
  if (repository >= 0) return above.slice(1, repository + 1);
  return above.slice(1).filter((directory) => existsSync(join(directory, "package.json")));
}

function selectionByGit(top: string, rules: Rules): Selection {
  const known = new Map<string, Ignore | undefined>();
  function rulesIn(directory: string): Ignore | undefined {
    if (!known.has(directory)) {
      const texts = [join(".git", "info", "exclude"), ".gitignore"].map((name) =>
        readSource(join(directory, name))
      );
      known.set(directory, texts.some(Boolean) ? rules(texts.join("\n")) : undefined);
    }
    return known.get(directory);
  }
  // Rules that ignore the whole package are those of another project, which it happens to be in.
  const outer = directoriesAbove(top).filter((above) =>
    !rulesIn(above)?.ignores(spelled(above, top, true))
  );
  const depth = upwardsFrom(top).length;

  function isSelected(path: string, isDirectory: boolean): boolean {
    if (spelled(top, path, false).startsWith(".")) return false;
    const above = upwardsFrom(dirname(path));
    // The nearest .gitignore that has a rule for the path decides.
    for (const directory of [...above.slice(0, above.length - depth + 1), ...outer]) {
      const verdict = rulesIn(directory)?.test(spelled(directory, path, isDirectory));
      if (verdict?.ignored || verdict?.unignored) return verdict.unignored;
    }
    return true;
  }
  return { isSelected, mayHoldSelected: () => false };
}

export async function selectionFor(top: string): Promise<Selection> {
  const { default: ignore } = await import("ignore");
  // A name such as `...` is no path that climbs, though the package would refuse it as one.
  const rules: Rules = (patterns) =>
    ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
  const { files } = manifestOf(top);
  return Array.isArray(files)
    ? selectionByList(top, files.map(String), rules)
    : selectionByGit(top, rules);
}

/** The files below a directory that git neither tracks nor ignores. There are none outside a checkout. */
export function untrackedIn(directory: string): string[] {
  const args = ["ls-files", "-z", "--others", "--exclude-standard", "--exclude=node_modules"];
  const { status, stdout } = spawnSync("git", args, {
    cwd: directory,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  return status === 0
    ? stdout.split("\0").filter(Boolean).map((path) => resolve(directory, path))
    : [];
}

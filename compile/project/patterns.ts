/** Finds the files that a computed path, such as `./locales/${name}.json`, can name. */

import { readdirSync } from "node:fs";
import { join } from "node:path";

export function escapeRegExp(text: string): string {
  return text.replace(/[^\w/]/g, "\\$&");
}

/** Matches a specifier of one of these packages, or of a file in one. */
export function specifierPatternOf(names: string[]): RegExp {
  return new RegExp(`^(${names.map(escapeRegExp).join("|")})(/|$)`);
}

/** The folder that the fixed start of a path names: `./a/` for `./a/b-`. */
export function folderPartOf(start: string): string {
  return start.slice(0, start.lastIndexOf("/") + 1);
}

/** Matches each text that has these fixed parts, with anything between them. */
export function patternOf(parts: string[]): RegExp {
  return new RegExp(`^${parts.map(escapeRegExp).join("[^]*")}$`);
}

/** The path of each entry below a folder, such as `a/b.json`. It follows no link. */
export function pathsBelow(folder: string, isLeftOut: (path: string) => boolean): string[] {
  const paths: string[] = [];
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (isLeftOut(path)) continue;
    paths.push(entry.name);
    if (!entry.isDirectory()) continue;
    for (const below of pathsBelow(path, isLeftOut)) paths.push(`${entry.name}/${below}`);
  }
  return paths.sort();
}

/** What the plugin needs to know about paths on the build machine. */

import { readFileSync, realpathSync } from "node:fs";
import { dirname, join, sep } from "node:path";

export const SCRIPT: RegExp = /\.[cm]?[jt]sx?$/;

/** Whether `path` is `directory` or is below it. */
export function isWithin(directory: string, path: string): boolean {
  return join(path, sep).startsWith(join(directory, sep));
}

/** A directory, and then each one above it. */
export function upwardsFrom(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...upwardsFrom(parent)];
}

/** The directory of the installed package that holds a file, if one does. */
export function packageOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
}

/** A path with its links resolved, or as it is if nothing is there. */
export function realOrSame(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** A module that is not on disk reads as empty, and so is left to whatever made it up. */
export function readSource(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

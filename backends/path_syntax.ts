/** This OS's path grammar. Nothing here collapses `..` or does I/O. */

import { isAnchored, rootOf, withoutPrefix } from "../core/windows_path.ts";
import type { RawPath } from "./backend.ts";
import { textOf } from "./path_encoding.ts";
import { OS, WINDOWS } from "./runtime.ts";

export const SEPARATOR: string = WINDOWS ? "\\" : "/";

export function isAbsolute(path: RawPath): boolean {
  if (WINDOWS) return rootOf(textOf(path)) !== "";
  return typeof path === "string" ? path[0] === "/" : path[0] === 0x2f;
}

/** Whether a path starts at a directory. Windows's `\a` and `C:a` do not. */
export function isRelative(path: RawPath): boolean {
  return WINDOWS ? !isAnchored(textOf(path)) : !isAbsolute(path);
}

export function namesOf(path: string): string[] {
  return path.split(WINDOWS ? /[\\/]/ : "/");
}

export function join(directory: string, path: string): string {
  return directory.endsWith(SEPARATOR) ? directory + path : directory + SEPARATOR + path;
}

/** The directory part of an absolute path. A root is its own parent. */
export function parentOf(path: string): string {
  const root = WINDOWS ? rootOf(path) : "";
  const end = path.lastIndexOf(SEPARATOR);
  return end > root.length ? path.slice(0, end) : root + SEPARATOR;
}

/** Whether a POSIX path's ending says that it must be a directory. */
export function namesDirectory(path: string): boolean {
  return /\/\.{0,2}$/.test(path);
}

/** Whether a POSIX path has a `..` after a name, which could be a link. */
export function climbsFromName(path: string): boolean {
  return path.includes("/..") && /\/\.\.(\/|$)/.test(path.replace(/^(\.{0,2}\/)+/, ""));
}

const IGNORES_TRAILING_SLASH = OS === "darwin";

/** Spells `link/` so that macOS, like every other OS, looks at the link's target. */
export function withStrictSlash(path: RawPath): RawPath {
  return IGNORES_TRAILING_SLASH ? textOf(path).replace(/\/$/, "/.") : path;
}

/** A path that the OS gave, spelled the same on every runtime. */
export function spelled<Path extends RawPath>(path: Path): Path | string {
  return WINDOWS ? withoutPrefix(textOf(path)) : path;
}

/** This OS's path grammar. Nothing here collapses `..` or does I/O. */

import { type Failure, isFailure, OS, WINDOWS } from "../core/mod.ts";
import { type RawPath, textOf } from "./encoding.ts";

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

/** A custom backend may hold a POSIX tree on any system. */
export const separatorOf = (path: string): string => path[0] === "/" ? "/" : SEPARATOR;

export function join(directory: string, path: string): string {
  const separator = separatorOf(directory);
  return directory.endsWith(separator) ? directory + path : directory + separator + path;
}

/** The directory part of an absolute path. A root is its own parent. */
export function parentOf(path: string): string {
  const separator = separatorOf(path);
  const root = separator === "/" ? "" : rootOf(path);
  const end = path.lastIndexOf(separator);
  return end > root.length ? path.slice(0, end) : root + separator;
}

/** A relative path: so many levels up, and then these names down. */
export interface RelativePath {
  readonly up: number;
  readonly down: string[];
}

const isName = (name: string): boolean => name !== "" && name !== ".";
const folded = (name: string): string => WINDOWS ? name.toUpperCase() : name;

/** The names of an absolute path, after its `/` or its drive. */
export function namesBelowTop(path: string): string[] {
  return namesOf(WINDOWS ? path.slice(rootOf(path).length) : path).filter(isName);
}

/** The relative path from one absolute path to another. It compares names, and follows no link. */
export function relativePathBetween(directory: string, path: string): RelativePath {
  const from = namesOf(directory).filter(isName);
  const names = namesOf(path);
  let shared = 0;
  let next = 0;
  for (; shared < from.length && next < names.length; next++) {
    const name = names[next]!;
    if (!isName(name)) continue;
    if (folded(name) !== folded(from[shared]!)) break;
    shared++;
  }
  return { up: from.length - shared, down: names.slice(next) };
}

/**
 * Applies a relative path to a directory. That must be free of links, as `..` is applied as text.
 */
export function resolveRelative(directory: string, { up, down }: RelativePath): string {
  return up > 0
    ? resolveRelative(parentOf(directory), { up: up - 1, down })
    : down.filter(Boolean).reduce(join, directory);
}

/** Whether a POSIX path's ending says that it must be a directory. */
export function namesDirectory(path: string): boolean {
  return path.endsWith("/") || path.endsWith("/.") || path.endsWith("/..");
}

/** Whether a POSIX path has a `..` after a name, which could be a link. */
export function climbsFromName(path: string): boolean {
  return path.includes("/..") && /\/\.\.(\/|$)/.test(path.replace(/^(\.{0,2}\/)+/, ""));
}

/** Rewrites `link/` so that macOS, like every other OS, looks at the link's target. */
export function withStrictSlash(path: RawPath): RawPath {
  return OS === "darwin" ? textOf(path).replace(/\/$/, "/.") : path;
}

/** Drops `\\?\` from a path that Windows gave, as some runtimes do and others do not. */
export function withoutWindowsPrefix<T extends RawPath | Failure>(path: T): T | string {
  return WINDOWS && !isFailure(path) ? withoutPrefix(textOf(path as RawPath)) : path;
}

// Windows's own grammar, on any OS.

const ROOT =
  /^(?:[\\/]{2}[?.][\\/]UNC[\\/][^\\/]+[\\/][^\\/]+|[\\/]{2}[^\\/]+[\\/][^\\/]+|[a-z]:(?=[\\/]))/i;

/** The drive, share or device that an absolute path starts at, else `""`. */
export function rootOf(path: string): string {
  return ROOT.exec(path)?.[0] ?? "";
}

/** Whether Windows would take a name for a device or a stream, or would trim it to another. */
export function isSpecialOnWindows(name: string): boolean {
  return /^(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d\xb9\xb2\xb3]) *(\.|$)|:|[. ]$/i.test(name);
}

/** Whether a path names a drive or a root, so that it cannot follow a directory. */
export function isAnchored(path: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(path);
}

/**
 * The everyday form: `\\?\C:\a` is `C:\a` and `\\?\UNC\host\a` is
 * `\\host\a`. Runtimes differ in which of the two they report.
 */
export function withoutPrefix(path: string): string {
  return path.replace(
    /^\\[\\?]\?\\(?:(UNC\\)|(?=[a-z]:(?:\\|$)))/i,
    (_, share?: string) => share ? "\\\\" : "",
  );
}

/**
 * Makes `path` absolute against the absolute `base`. Unlike a POSIX kernel,
 * Windows itself drops `.` and `..` as text before it follows any link.
 * `undefined` for a path like `D:a` when `base` is on another drive.
 */
export function fullPath(base: string, path: string): string | undefined {
  const drive = /^[a-z]:(?![\\/])/i.exec(path)?.[0] ?? "";
  if (!base.toUpperCase().startsWith(drive.toUpperCase())) return undefined;
  const rest = path.slice(drive.length);
  const full = rootOf(rest) ? rest : /^[\\/]/.test(rest) ? rootOf(base) + rest : `${base}\\${rest}`;
  const root = rootOf(full);
  const names: string[] = [];
  for (const name of full.slice(root.length).split(/[\\/]/)) {
    if (name === "..") names.pop();
    else if (isName(name)) names.push(name);
  }
  return `${root.replaceAll("/", "\\")}\\${names.join("\\")}`;
}

/** Where packagers put a program's files: under the prefix that holds its `bin`. */

import { isFailure, WINDOWS } from "../internal/core/mod.ts";
import { namesOf, parentOf, type RelativePath } from "../internal/path/mod.ts";
import { detailsOf } from "../self_exe/evidence.ts";

const lastNameOf = (path: string): string => namesOf(path).at(-1)!;

/** Whether anyone could put a file in a directory. Windows has no modes, and lets anyone at the top of a drive. */
function isOpenToAll(directory: string): boolean {
  if (WINDOWS) return directory === parentOf(directory);
  const details = detailsOf(directory);
  return isFailure(details) || (details.mode & 0o002) !== 0;
}

/** `/usr` for `/usr/bin/tool` and for `/usr/lib/tool/tool`. A path such as `a/libexec/bin/tool` has two. */
export function prefixesOf(exe: string): string[] {
  const directory = parentOf(exe);
  const above = parentOf(directory);
  const prefixes: string[] = [];
  if (["bin", "sbin", "libexec"].includes(lastNameOf(directory))) prefixes.push(above);
  if (["lib", "libexec"].includes(lastNameOf(above))) prefixes.push(parentOf(above));
  return prefixes.filter((prefix) => !isOpenToAll(prefix));
}

export function programNameOf(exe: string): string {
  return lastNameOf(exe).replace(/\.exe$/i, "");
}

/** The paths from a prefix at which to look for what is not at `path` from the executable. */
export function pathsInPrefix(name: string, { up, down }: RelativePath): RelativePath[] {
  if (down.includes("..")) return [];
  const paths: RelativePath[] = [];
  if (up === 0) paths.push({ up: 0, down: ["share", name, ...down] });
  if (down[1] === name) paths.push({ up: 0, down });
  return paths;
}

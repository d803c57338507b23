/** Turns the signs that bundled dependencies need their own files into one warning for each. */

import { packageOf } from "../paths.ts";
import type { Warning } from "../report.ts";
import { dependencyNamesOf, manifestOf, projectDependencyNamesOf } from "./installed.ts";

const nameOf = (directory: string): string =>
  directory.replaceAll("\\", "/").split("/node_modules/").at(-1)!;

/**
 * The dependencies of the project that bring a package into the bundle. The user can name those
 * under every package manager, and a package that they bring only under some.
 */
function ownersOf(
  name: string,
  declared: Set<string>,
  usersOf: (name: string) => string[],
): string[] {
  const owners: string[] = [];
  const reached = new Set([name]);
  for (const current of reached) {
    const users = declared.has(current) ? [] : usersOf(current);
    if (users.length === 0) owners.push(current);
    for (const user of users) reached.add(user);
  }
  return owners.length > 0 ? owners : [name];
}

/**
 * @param signs Where each sign is, in order, with what it is as its text.
 * @param modules Every module of the bundle.
 * @param choices The `packages` option.
 */
export function warningsFor(
  signs: Warning[],
  modules: Iterable<string>,
  project: () => string[],
  choices: Map<string, boolean>,
): Warning[] {
  const open = signs.filter(({ file }) => !choices.has(nameOf(packageOf(file)!)));
  if (open.length === 0) return [];

  const declared = new Set(project().flatMap(projectDependencyNamesOf));
  let bundled: [name: string, dependencies: string[]][] | undefined;
  function usersOf(name: string): string[] {
    bundled ??= [...new Set([...modules].flatMap((path) => packageOf(path) ?? []))].sort()
      .map((directory) => [nameOf(directory), dependencyNamesOf(manifestOf(directory))]);
    return bundled.filter(([, dependencies]) => dependencies.includes(name)).map(([user]) => user);
  }

  const warnings = new Map<string, Warning>();
  for (const sign of open) {
    const name = nameOf(packageOf(sign.file)!);
    for (const owner of ownersOf(name, declared, usersOf)) {
      if (choices.has(owner) || warnings.has(owner)) continue;
      const who = owner === name ? name : `${name}, which ${owner} depends on,`;
      const text = `${who} uses ${sign.text}, so it may need files that are not bundled; ` +
        `add packages: { "${owner}": true } to ship it whole, or false if it works bundled`;
      warnings.set(owner, { ...sign, text });
    }
  }
  return [...warnings.values()];
}

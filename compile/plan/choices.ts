/** Which dependencies are shipped whole, and which are bundled. */

import { type Closure, closureOf, installedAs } from "../project/closure.ts";
import type { System } from "../project/system.ts";
import type { Reason } from "./plan.ts";

export interface Choice {
  readonly name: string;
  readonly isWhole: boolean;
  readonly reason: Reason;
  /** Set for a package that the project does not itself depend on. There may be several of its name. */
  readonly directory?: string;
}

/** By the `directory` of a choice that has one, and otherwise by the name that the project knows. */
export type Choices = Map<string, Choice>;

export function givenChoices(packages: Record<string, boolean>): Choices {
  return new Map(
    Object.entries(packages).map((
      [name, isWhole],
    ) => [name, { name, isWhole, reason: { kind: "given" } }]),
  );
}

/** The project's own dependencies come first, so that they get their names in the layout. */
export function wholeChoicesOf(choices: Choices): Choice[] {
  const keys = [...choices.keys()].sort();
  const whole = keys.map((key) => choices.get(key)!).filter(({ isWhole }) => isWhole);
  return [
    ...whole.filter(({ directory }) => !directory),
    ...whole.filter(({ directory }) => directory),
  ];
}

/** The packages that are chosen to be whole, and all that they depend on. */
export function closureOfChoices(choices: Choices, project: string[], system?: System): Closure {
  const roots = wholeChoicesOf(choices).flatMap(({ name, directory }) => {
    const directories = directory ? [directory] : installedAs(name, project);
    return directories.map((each): [string, string] => [name, each]);
  });
  return closureOf(roots, system);
}

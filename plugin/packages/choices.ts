/** Which of the project's dependencies are shipped whole, and which are bundled. */

export interface Choice {
  readonly isWhole: boolean;
  /** Why `autoPackages` chose so. Absent for an entry of the `packages` option. */
  readonly reason?: string;
}

/** By the name that the project knows a package by. */
export type Choices = Map<string, Choice>;

export function wholeNamesOf(choices: Choices): string[] {
  return [...choices].filter(([, { isWhole }]) => isWhole).map(([name]) => name).sort();
}

/** How messages name the options of a build. The command puts its own flags in their place. */

export const TERMS = {
  entryPoints: "list it among the entry points",
  esm: 'build with format: "esm"',
  exclude: "the exclude option",
  filter: "have the filter option refuse it",
  strict: "With the strict option, a warning fails the build",
} as const;

/** An entry of the `packages` option. */
export function packageEntry(name: string, isWhole: boolean): string {
  return `packages: { "${name}": ${isWhole} }`;
}

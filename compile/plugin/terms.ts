/** How a message names the options of a build. The plugin and the command each have their own. */

export interface Terms {
  /** What comes before the other remedies for code that names its own files. */
  readonly firstRemedy: string;
  readonly entryPoints: string;
  readonly esm: string;
  readonly exclude: string;
  readonly filter: string;
  readonly strict: string;
  choice(name: string, isWhole: boolean): string;
}

export const OPTION_TERMS: Terms = {
  firstRemedy: "",
  entryPoints: "list it among the entry points",
  esm: 'build with format: "esm"',
  exclude: "the exclude option",
  filter: "have the filter option refuse it",
  strict: "With the strict option, a warning fails the build",
  choice: (name, isWhole) => `packages: { "${name}": ${isWhole} }`,
};

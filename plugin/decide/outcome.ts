/** What becomes of a site, and what the decision rests on. */

export type SiteOutcome =
  /** Ship a copy of the file or directory at this path. With `only`, just those paths inside it. */
  | { readonly ship: string; readonly only?: string[] }
  /** Ship modules by bundling them. Each key is a specifier that the site may compute. */
  | { readonly bundle: Map<string, string> }
  /** `missing` is a path to watch, as the warning ends once something is there. */
  | { readonly warn: string; readonly missing?: string }
  /** A warning too, given once for a dependency: the package in the directory `of` needs its files. */
  | { readonly sign: string; readonly of: string }
  | { readonly leave: string };

export interface BuildFacts {
  /** The `filter` option. */
  readonly filter: (path: string) => boolean;
  /** Why this build can ship no asset, if it cannot. */
  readonly obstacle: string | undefined;
  /** Whether the bundler itself follows `import("./a/" + name + ".js")`, as esbuild does. */
  readonly followsPatterns: boolean;
  isEntryPoint(real: string): boolean;
  /** Whether the build leaves this import to the runtime on purpose. */
  isExternal(specifier: string): boolean;
  /** Whether the build itself writes at this path. */
  isOutput(real: string): boolean;
}

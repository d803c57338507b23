/** What the plugin knows of a build once it is set up. A watch shares it between its runs. */

import type { Bundler } from "./bundlers/bundler.ts";
import type { ModuleReader } from "./module_reader.ts";
import type { Output } from "./output/output.ts";
import type { Choices } from "./packages/choices.ts";
import type { Closure } from "./packages/closure.ts";

/** The options of `bundleAssets`, checked, and with their defaults. */
export interface Settings {
  readonly filter: (path: string) => boolean;
  readonly exclude: ((path: string) => boolean) | undefined;
  readonly quiet: boolean;
  readonly strict: boolean;
  readonly autoPackages: boolean;
  readonly packages: Choices;
}

export interface BuildContext {
  readonly settings: Settings;
  readonly bundler: Bundler;
  readonly output: Output;
  readonly reader: ModuleReader;
  /** The directories of the project's own packages. Most builds never ask. */
  readonly project: () => string[];
  readonly choices: Choices;
  /** Absent unless some package is to be shipped whole. */
  readonly closure?: Closure;
}

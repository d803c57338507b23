/** What a plan rests on: the user's settings, and what a build's options say. */

import type { System } from "../project/system.ts";
import type { OutputLimit } from "./finding.ts";

/** The options of `bundleAssets`, checked, and with their defaults. */
export interface Settings {
  readonly filter: (path: string) => boolean;
  readonly exclude: ((path: string) => boolean) | undefined;
  readonly quiet: boolean;
  readonly strict: boolean;
  readonly autoPackages: boolean | "fewest";
  readonly packages: Record<string, boolean>;
}

export interface BuildFacts {
  /** Their absolute paths, as they were given. */
  readonly entryPoints: string[];
  /** The directories where the project is: the build's own, and those of its entry points. */
  readonly starts: string[];
  /** What the output is for. Absent for a browser. */
  readonly runtime?: "bun" | "node";
  /** What a program is compiled for. Absent for a bundle. */
  readonly system?: System;
  /** Why this build can ship nothing, if it cannot. */
  readonly limit?: OutputLimit;
  readonly isEsm: boolean;
  /** Whether the bundler's caller writes the output, and is told only each file's path and content. */
  readonly isWrittenByCaller?: boolean;
  /** Whether a `require` that is left for run time would throw. See bundlers/node_require.ts. */
  readonly lacksRequire?: boolean;
  /** Whether the bundler itself follows `import("./a/" + name + ".js")`, as esbuild does. */
  readonly followsPatterns?: boolean;
  /** Whether the bundler puts a value in the place of `process.env.NODE_ENV` unasked, as Bun does. */
  readonly fixesNodeEnv?: boolean;
  isEntryPoint(real: string): boolean;
  /** Whether the build leaves this import to the runtime on purpose. */
  isExternal(specifier: string): boolean;
  /** Whether the build itself writes at this path. */
  isOutput(real: string): boolean;
  /** Whether this script is, or can be made, an entry point of a compiled program. */
  canBeWorker?(real: string): boolean;
}

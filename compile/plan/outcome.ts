/** What becomes of one file reference. */

import type { BuildFacts, Settings } from "./facts.ts";
import type { Problem } from "./finding.ts";

export type Outcome =
  /** Ship a copy of the file or directory at this path. With `only`, just those paths inside it. */
  | { readonly ship: string; readonly only?: string[] }
  /** Ship modules by bundling them. Each key is a specifier that the code may compute. */
  | { readonly bundle: Map<string, string> }
  /** Make this script an entry point. */
  | { readonly worker: string }
  /** Put this value in the place of the code. */
  | { readonly becomes: boolean }
  | { readonly warn: Problem }
  /** What shows that the package in the directory `of` needs its files. It is reported once for a dependency. */
  | { readonly evidence: string; readonly of: string }
  | { readonly leave: string };

/** What the decision rests on. */
export type DecisionFacts = BuildFacts & Pick<Settings, "filter">;

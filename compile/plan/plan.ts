/** The build plan: what is shipped, how and why, and what is warned of. It is plain data. */

import type { FileTree, TreeSize } from "./file_tree.ts";
import type { Evidence, Finding } from "./finding.ts";

/** Why a dependency is shipped whole, or is bundled. */
export type Reason =
  | { readonly kind: "given" | "entry-point" | "not-imported" | "needed-by-whole" | "plain" }
  | { readonly kind: "evidence"; readonly evidence: Evidence };

export interface PlannedPackage {
  readonly name: string;
  /** A package that is to be whole is left out if no code can load it. */
  readonly how: "whole" | "bundled" | "left-out";
  readonly reason: Reason;
  /** For a whole one, the size of it and all that it depends on. */
  readonly size?: TreeSize;
}

/** The files that go with the program. */
export interface Shipped {
  /** Each is copied as it is. */
  readonly assets: FileTree[];
  /** The whole packages, or the whole project. A compiled program holds it as an archive. */
  readonly archived?: FileTree;
}

export interface BuildPlan extends Shipped {
  readonly packages: PlannedPackage[];
  /** The scripts that are started as Workers, and are not yet entry points. */
  readonly workers: string[];
  readonly warnings: Finding[];
  /** What may be meant. A note never fails a build. */
  readonly notes: Finding[];
}

/** What is embedded in a standalone program, and where the same file would be if it were shipped beside it. */

import { type Failure, isFailure } from "../core/mod.ts";
import { isAbsolute, parentOf, type Way, wayBetween } from "../path/mod.ts";
import type { Program, Tree } from "./host.ts";

/** Where a path is, with respect to a standalone program's tree. */
export interface Embedding {
  readonly kind: Tree["kind"];
  /** False for a path that has climbed out of the tree, by one level. */
  readonly isInside: boolean;
  /** The ways to it from where the executable stands: the tree's root, and the entry module's directory. */
  readonly ways: readonly Way[];
}

/** Places a path, if it is absolute and in this program's tree or one level above it. */
export function embeddingOf(program: Program, path: string): Embedding | Failure | undefined {
  const tree = isAbsolute(path) ? program.treeFor(path) : undefined;
  if (!tree || isFailure(tree)) return tree;
  const fromRoot = wayBetween(tree.root, path);
  if (fromRoot.up > 1) return undefined;
  const fromEntry = tree.entry ? [wayBetween(parentOf(tree.entry), path)] : [];
  return {
    kind: tree.kind,
    isInside: fromRoot.up === 0 && !fromRoot.down.includes(".."),
    ways: [fromRoot, ...fromEntry.filter(({ up }) => up <= 1)],
  };
}

/** Whether only the runtime's own API can see what is at `path`. Nothing there ever changes. */
export function isVirtual(program: Program, path: string): boolean {
  const embedding = embeddingOf(program, path);
  return !isFailure(embedding) && embedding?.kind === "virtual" && embedding.isInside;
}

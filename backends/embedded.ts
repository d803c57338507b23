/** What is embedded in a standalone program. */

import { type Failure, isFailure } from "../core/mod.ts";
import { isAbsolute, SEPARATOR, wayBetween } from "../path/mod.ts";
import type { Program, Tree } from "./runtime.ts";

/** Where a path is, with respect to a standalone program's tree. */
export interface Embedding {
  readonly tree: Tree;
  /** False for a path that has climbed out of the tree, by one level. */
  readonly isInside: boolean;
}

/** Places a path, if it is absolute and in this program's tree or one level above it. */
export function embeddingOf(program: Program, path: string): Embedding | Failure | undefined {
  const tree = isAbsolute(path) ? program.treeFor(path) : undefined;
  if (!tree || isFailure(tree)) return tree;
  // The everyday case needs no splitting into names, whose first use is slow on Bun.
  if (path.startsWith(tree.root + SEPARATOR) && !path.includes("..")) {
    return { tree, isInside: true };
  }
  const { up, down } = wayBetween(tree.root, path);
  return up > 1 ? undefined : { tree, isInside: up === 0 && !down.includes("..") };
}

/** The tree that holds `path`, if only the runtime's own API can see what is there. */
export function virtualTreeOf(program: Program, path: string): Tree | undefined {
  const embedding = embeddingOf(program, path);
  if (isFailure(embedding) || !embedding?.isInside) return undefined;
  return embedding.tree.kind === "virtual" ? embedding.tree : undefined;
}

/** Whether `path` is in such a tree. Nothing there ever changes. */
export function isVirtual(program: Program, path: string): boolean {
  return virtualTreeOf(program, path) !== undefined;
}

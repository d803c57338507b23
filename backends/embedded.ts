/** What is embedded in a standalone program. */

import { type Failure, isFailure } from "../internal/core/mod.ts";
import { isAbsolute, relativePathBetween, SEPARATOR } from "../internal/path/mod.ts";
import type { EmbeddedTree, ProgramInfo } from "./program.ts";

/** Where a path is, with respect to a standalone program's tree. */
export interface Embedding {
  readonly tree: EmbeddedTree;
  /** False for a path that has climbed out of the tree, by one level. */
  readonly isInside: boolean;
}

/** The advice of the compilers that take a list of files to embed. */
export function howToEmbed(): string {
  return 'embed it (Deno: --include; pkg, and Node with "useVfs": "assets")';
}

/** Where a path is, if it is absolute and is in this program's tree or one level above it. */
export function embeddingOf(program: ProgramInfo, path: string): Embedding | Failure | undefined {
  const tree = isAbsolute(path) ? program.treeFor(path) : undefined;
  if (!tree || isFailure(tree)) return tree;
  // The everyday case needs no splitting into names, whose first use is slow on Bun.
  if (path.startsWith(tree.root + SEPARATOR) && !path.includes("..")) {
    return { tree, isInside: true };
  }
  const { up, down } = relativePathBetween(tree.root, path);
  return up > 1 ? undefined : { tree, isInside: up === 0 && !down.includes("..") };
}

/** The tree that holds `path`, if only the runtime's own API can see what is there. */
export function virtualTreeOf(program: ProgramInfo, path: string): EmbeddedTree | undefined {
  const embedding = embeddingOf(program, path);
  if (isFailure(embedding) || !embedding?.isInside) return undefined;
  return embedding.tree.kind === "virtual" ? embedding.tree : undefined;
}

/**
 * Whether `path` is embedded, and so is seen only by the runtime's own API. Nothing there ever
 * changes.
 */
export function isVirtual(program: ProgramInfo, path: string): boolean {
  return virtualTreeOf(program, path) !== undefined;
}

/** Where a plan's files go. bundlers/embedded.ts and bundlers/beside_bundle.ts each supply it. */

import * as fs from "node:fs";
import { dirname, join } from "node:path";
import type { FileTree, TreeEntry } from "../plan/file_tree.ts";
import { realOrSame } from "../project/paths.ts";

/** A file that the bundler hands to its caller to write. */
export interface OutputFile {
  readonly path: string;
  readonly contents: Uint8Array;
  readonly hash: string;
  readonly text: string;
}

export interface Output {
  /** Code that a module needs, on its first line, if it uses `base`. */
  readonly prelude: string;
  /** An expression for the URL that a destination is relative to. */
  readonly base: string;
  /** The destination of a further entry point of a compiled program. */
  destinationOfEntry?(real: string): string;
  /**
   * Ends a build, which has made `files`, or none if it failed.
   *
   * @param outputFiles Their contents, if it is the bundler's caller that writes them.
   */
  finish(files: string[], outputFiles?: OutputFile[]): void;
}

export function modulesTaken(): Error {
  return new Error(
    "Cannot ship assets, as another plugin has taken the modules that lead to them; list bundleAssets() first",
  );
}

/** Makes the tree's destination below `directory`, with `copyFile` for each file. */
export function copyTree(
  { destination, entries }: FileTree,
  directory: string,
  copyFile: (from: string, to: string) => void = fs.copyFileSync,
): void {
  const copy = join(directory, destination);
  // A bundle may be built again into its own directory, where its assets are already.
  if (realOrSame(copy) === entries[0]!.real) return;
  // An earlier build's copy may be read-only, or unfinished.
  fs.rmSync(copy, { recursive: true, force: true });
  fs.mkdirSync(dirname(copy), { recursive: true });
  for (const { below, real, kind, text } of entries) {
    if (kind === "directory") fs.mkdirSync(copy + below);
    else if (text !== undefined) fs.writeFileSync(copy + below, text);
    else copyFile(real, copy + below);
  }
}

export function contentOf({ real, text }: TreeEntry): Uint8Array {
  return text === undefined ? fs.readFileSync(real) : new TextEncoder().encode(text);
}

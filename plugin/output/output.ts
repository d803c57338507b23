/** Step 3 of 3, for a build: where the assets go. See embedded.ts and beside_bundle.ts. */

import type { OutputFile } from "../bundlers/api.ts";
import { type Asset, shown } from "./asset.ts";

export interface Output {
  readonly isEmbedded: boolean;
  /** Code that a rewritten module starts with, on its first line. */
  readonly prelude: string;
  /** An expression for the URL that an asset's place is relative to. */
  readonly base: string;
  /** Takes an asset. Returns a warning if some of it cannot be kept. */
  add(asset: Asset): string | undefined;
  /** The same for the whole packages, whose files must keep their modes. */
  addPackages(asset: Asset): string | undefined;
  /**
   * Ends a build, which has made `files`, or none if it failed.
   *
   * @param outputFiles Their contents, if it is the bundler's caller that writes them.
   */
  finish(files: string[], outputFiles?: OutputFile[]): void;
}

/** The warning of an output that can hold only files. */
export function emptyDirectoryIn(asset: Asset): string | undefined {
  const { entries } = asset;
  const empty = entries.find(({ kind, below }, index) =>
    kind === "directory" && !entries[index + 1]?.below.startsWith(`${below}/`)
  );
  if (!empty) return undefined;
  return `${shown(asset, empty.below)} is an empty directory, which this build cannot ship; ` +
    "put a file in it";
}

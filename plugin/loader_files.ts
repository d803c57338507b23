/** Finds the files of loader/, which are not part of the plugin's own code, but go into programs. */

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findPackage } from "./packages/installed.ts";

export interface LoaderFiles {
  readonly directory: string;
  /** `.mjs` in the npm package, where each file holds all that it needs. Otherwise `.ts` or `.js`. */
  readonly extension: string;
  /** Each file that in_child.ts needs beside it, and that file itself. */
  readonly ofChild: string[];
}

function filesIn(directory: string): LoaderFiles | undefined {
  const extension = [".mjs", ".js", ".ts"]
    .find((ending) => existsSync(join(directory, `in_child${ending}`)));
  if (!extension) return undefined;
  const ofChild = extension === ".mjs"
    ? ["in_child.mjs"]
    : readdirSync(directory).filter((name) => name.endsWith(extension)).sort();
  return { directory, extension, ofChild };
}

async function ownLoaderDirectory(): Promise<string> {
  const url = new URL("./loader", import.meta.url);
  if (url.protocol === "file:") return fileURLToPath(url);
  // Deno runs the plugin from `jsr:`.
  const { unpackAsset } = await import("../unpack/mod.ts");
  return await unpackAsset(url);
}

/** @param project The directories of the project's own packages. */
export async function findLoaderFiles(project: string[]): Promise<LoaderFiles> {
  const own = filesIn(await ownLoaderDirectory());
  if (own) return own;
  // The plugin has itself been bundled, which leaves these files behind in its package.
  for (const directory of project) {
    const installed = findPackage("@whence/fs", directory);
    const files = installed && filesIn(join(installed, "dist", "esm", "plugin", "loader"));
    if (files) return files;
  }
  throw new Error(
    "Cannot ship whole packages, as the plugin has been bundled without its loader; " +
      "install @whence/fs in this project",
  );
}

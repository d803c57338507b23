/** Finds the files of bootstrap/, which are not part of the plugin's own code, but go into programs. */

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findPackage } from "../project/installed.ts";
import { readSource } from "../project/paths.ts";

export interface BootstrapFiles {
  readonly directory: string;
  /** `.mjs` in the npm package, where each file holds all that it needs. Otherwise `.ts` or `.js`. */
  readonly extension: string;
}

function filesIn(directory: string): BootstrapFiles | undefined {
  const extension = [".mjs", ".js", ".ts"]
    .find((ending) => existsSync(join(directory, `in_child${ending}`)));
  return extension ? { directory, extension } : undefined;
}

async function ownDirectory(): Promise<string> {
  const url = new URL("../bootstrap", import.meta.url);
  if (url.protocol === "file:") return fileURLToPath(url);
  // Deno runs the plugin from `jsr:`.
  const { unpackAsset } = await import("../../unpack/mod.ts");
  return await unpackAsset(url);
}

/** @param project The directories of the project's own packages. */
export async function findBootstrapFiles(project: string[]): Promise<BootstrapFiles> {
  const own = filesIn(await ownDirectory());
  if (own) return own;
  // The plugin has itself been bundled, which leaves these files behind in its package.
  for (const directory of project) {
    const installed = findPackage("@whence/fs", directory);
    const files = installed && filesIn(join(installed, "dist", "esm", "bootstrap"));
    if (files) return files;
  }
  throw new Error(
    "Cannot ship whole packages, as the plugin has been bundled without its bootstrap; " +
      "install @whence/fs in this project",
  );
}

/** The text of each file that one of these needs to run from disk, itself included, by its name. */
export function filesToRun(
  name: string,
  { directory, extension }: BootstrapFiles,
): [string, string][] {
  const names = extension === ".mjs"
    ? [name + extension]
    : readdirSync(directory).filter((file) => file.endsWith(extension)).sort();
  return names.map((file) => [file, readSource(join(directory, file))]);
}

/** The two places where assets go: into a compiled program, or beside a bundle. */

import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { type Asset, copyAsset, FOLDER } from "./asset.ts";
import type { Build, BunConfig } from "./build.ts";

export interface Output {
  /** Code that a rewritten module starts with, on its first line. */
  readonly prelude: string;
  /** An expression for the URL that an asset's place is relative to. */
  readonly base: string;
  add(asset: Asset): void;
  /** Ends a build, which has written `files`, or none if it failed. */
  finish(files: string[]): void;
}

/**
 * Bun takes the list of `compile.assets` before it bundles, and reads them afterwards.
 * So it is given an empty directory, which fills as modules are loaded.
 */
export function embedded(config: BunConfig): Output {
  const staging = mkdtempSync(join(tmpdir(), `${FOLDER}-`));
  const removeStaging = (): void => rmSync(staging, { recursive: true, force: true });
  // A build whose options are refused never ends.
  process.once("exit", removeStaging);
  mkdirSync(join(staging, FOLDER));

  const given = config.compile;
  const options = typeof given === "string" ? { target: given } : given === true ? {} : given;
  config.compile = { ...options, assets: [...options?.assets ?? [], join(staging, FOLDER)] };
  return {
    prelude: "",
    // With bytecode, `import.meta.url` is a path of the build machine.
    base:
      '(globalThis.process?.platform === "win32" ? "file:///B:/~BUN/root/" : "file:///$bunfs/root/")',
    add: (asset) => copyAsset(asset, staging),
    finish() {
      // The object is the caller's, who may build with it again.
      config.compile = given;
      process.off("exit", removeStaging);
      removeStaging();
    },
  };
}

const NOTE = `Ship the directory ${FOLDER} with the bundle.\n`;

/** It is known by its content, as the build's options decide its name. */
const isNote = (file: string): boolean =>
  statSync(file).size === NOTE.length && readFileSync(file, "utf8") === NOTE;

/**
 * Only the bundler knows which directory a module will end up in. So it is made to emit
 * a short note, to which it gives each module the way, and the assets go beside that.
 */
export function besideBundle(build: Build): Output {
  const [base, note] = ["whence:base", `whence:${FOLDER}.txt`];
  const namespace = "whence";
  build.onResolve({ filter: /^whence:/ }, ({ path }) => ({ path: path.split(":")[1]!, namespace }));
  build.onLoad({ filter: /^base$/, namespace }, () => ({
    contents: `import path from '${note}'; export default new URL(path, import.meta.url);`,
    loader: "js",
  }));
  build.onLoad({ filter: /\.txt$/, namespace }, () => ({
    contents: NOTE,
    loader: "file",
  }));

  const assets: Asset[] = [];
  return {
    prelude: `import __whence_base from '${base}';`,
    base: "__whence_base",
    add: (asset) => assets.push(asset),
    finish(files) {
      const emitted = assets.length > 0 && files.find(isNote);
      for (const asset of assets.splice(0)) if (emitted) copyAsset(asset, dirname(emitted));
    },
  };
}

/** Puts assets inside a program that Bun compiles. */

import { copyFileSync, linkSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import type { BunConfig, CompileOptions } from "../bundlers/api.ts";
import { writeArchive } from "../packages/archive.ts";
import { copyAsset } from "./asset.ts";
import { emptyDirectoryIn, type Output } from "./output.ts";

/**
 * The caller's own `compile` option, by the object that the plugin put in its place. Two builds may
 * share one options object.
 */
const replaced = new WeakMap<object, BunConfig["compile"]>();

function givenCompile({ compile }: BunConfig): BunConfig["compile"] {
  return typeof compile === "object" ? replaced.get(compile) ?? compile : compile;
}

export function compileOptionsOf(config: BunConfig): CompileOptions {
  const given = givenCompile(config);
  if (typeof given === "string") return { target: given };
  return typeof given === "object" ? given : {};
}

/** Bun only reads these files, so a hard link will do, and takes a third of a copy's time. */
function linkOrCopy(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    copyFileSync(from, to);
  }
}

/**
 * Bun takes the list of `compile.assets` before it bundles, and reads them afterwards.
 * So it is given an empty directory, which fills as modules are loaded.
 */
export function embedded(config: BunConfig, hasPackages: boolean): Output {
  const staging = mkdtempSync(join(tmpdir(), `${ASSETS_FOLDER}-`));
  const removeStaging = (): void => rmSync(staging, { recursive: true, force: true });
  // A build whose options are refused never ends.
  process.once("exit", removeStaging);
  mkdirSync(join(staging, ASSETS_FOLDER));

  const given = givenCompile(config);
  const options = compileOptionsOf(config);
  const assets = [...options.assets ?? [], join(staging, ASSETS_FOLDER)];
  // Without this option, a program ignores `main` and `exports` in the packages that it unpacks.
  config.compile = { ...options, assets, ...hasPackages && { autoloadPackageJson: true } };
  replaced.set(config.compile, given);
  return {
    isEmbedded: true,
    prelude: "",
    // With bytecode, `import.meta.url` is a path of the build machine.
    base:
      '(globalThis.process?.platform === "win32" ? "file:///B:/~BUN/root/" : "file:///$bunfs/root/")',
    add(asset) {
      copyAsset(asset, staging, linkOrCopy);
      return emptyDirectoryIn(asset);
    },
    addPackages(asset) {
      writeArchive(asset, join(staging, asset.place));
      return undefined;
    },
    finish() {
      // The object is the caller's, who may build with it again.
      config.compile = given;
      process.off("exit", removeStaging);
      removeStaging();
    },
  };
}

/** Puts assets inside a program that Bun compiles. */

import { copyFileSync, linkSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import process from "node:process";
import { bunRootOn } from "../../backends/bun/embedded_root.ts";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import { writeArchive } from "../emit/archive.ts";
import { copyTree, modulesTaken, type Output } from "../emit/output.ts";
import { BOOTSTRAP } from "../emit/stubs.ts";
import type { Shipped } from "../plan/plan.ts";
import { withSlashes } from "../project/paths.ts";
import type { BuildApi, BunConfig, CompileOptions } from "./api.ts";

const NAMESPACE = "whence-embedded";

/** A module that starts the bootstrap if the program has one, and is empty otherwise. */
export const START_MODULE = `${NAMESPACE}:start`;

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

/** Writes files into `staging`, whose folder of assets Bun is then told to embed. */
export function stage({ assets, archived }: Shipped, staging: string): void {
  try {
    for (const asset of assets) copyTree(asset, staging, linkOrCopy);
    if (archived) writeArchive(archived, join(staging, archived.destination));
  } catch (error) {
    if ((error as { code?: string }).code !== "ENOSPC") throw error;
    throw unusableTemporary("is full");
  }
}

function unusableTemporary(why: string): Error {
  return new Error(
    `The temporary directory ${tmpdir()} ${why}; set TMPDIR, or on Windows TEMP, to another`,
  );
}

/** Makes a new directory in the temporary one. */
export function makeTemporary(prefix: string): string {
  try {
    return mkdtempSync(join(tmpdir(), prefix));
  } catch (error) {
    const { code = "" } = error as { code?: string };
    const known: Record<string, string> = { ENOENT: "does not exist", ENOSPC: "is full" };
    throw unusableTemporary(known[code] ?? `cannot be written (${code})`);
  }
}

const urlOfRoot = (windows: boolean): string =>
  JSON.stringify(`file://${windows ? "/" : ""}${withSlashes(bunRootOn(windows))}/`);

export interface EmbeddingContext {
  readonly hasPackages: boolean;
  readonly shipped: () => Shipped;
  /** The directory whose layout the entry points keep in the program. */
  readonly root: string;
}

/**
 * Bun takes the list of `compile.assets` before it bundles, and reads them afterwards. So it is
 * given an empty directory. A module that is loaded after all the others marks the moment to fill it.
 */
export function embedded(build: BuildApi, config: BunConfig, context: EmbeddingContext): Output {
  const { hasPackages, shipped, root } = context;
  const staging = makeTemporary(`${ASSETS_FOLDER}-`);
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

  let isStaged = false;
  build.onResolve({ filter: new RegExp(`^${NAMESPACE}:`) }, ({ path }) => {
    return { path: path.slice(NAMESPACE.length + 1), namespace: NAMESPACE };
  });
  build.onLoad({ filter: /./, namespace: NAMESPACE }, async ({ path, defer }) => {
    await defer();
    if (path === "start") {
      return { contents: shipped().archived ? `import "${BOOTSTRAP}";` : "", loader: "js" };
    }
    stage(shipped(), staging);
    isStaged = true;
    return { contents: "", loader: "js" };
  });

  return {
    prelude: `require("${NAMESPACE}:files");`,
    // With bytecode, `import.meta.url` is a path of the build machine.
    base: `(globalThis.process?.platform === "win32" ? ${urlOfRoot(true)} : ${urlOfRoot(false)})`,
    destinationOfEntry: (real) => withSlashes(relative(root, real)).replace(/\.[^./]+$/, ".js"),
    finish(files) {
      // The object is the caller's, who may build with it again.
      config.compile = given;
      process.off("exit", removeStaging);
      removeStaging();
      const { assets, archived } = shipped();
      if (files.length > 0 && !isStaged && (archived || assets.length > 0)) throw modulesTaken();
    },
  };
}

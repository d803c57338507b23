/** Finds a Bun to build with, as the command itself may be run by Node or Deno. */

import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import process from "node:process";
import { nativeCodeOf } from "../project/system.ts";
import { findPackage } from "../project/installed.ts";

const BUN = process.platform === "win32" ? "bun.exe" : "bun";

/** The npm package has only a script in the place of Bun, until its install script has run. */
function isNative(path: string): boolean {
  return existsSync(path) && statSync(path).isFile() && nativeCodeOf(path) !== undefined;
}

/** A version manager puts a script of its own on the PATH, which does start Bun. */
function runs(path: string): boolean {
  if (!existsSync(path)) return false;
  return isNative(path) || spawnSync(path, ["--version"], { timeout: 10_000 }).status === 0;
}

export function findBun(): string {
  if (process.versions.bun) return process.execPath;
  const { npm_execpath: starter = "", PATH = "", BUN_INSTALL = join(homedir(), ".bun") } =
    process.env;
  // `bunx` names itself here, and then hands the command to Node.
  if (basename(starter).startsWith("bun") && isNative(starter)) return starter;

  const ofProject = findPackage("bun", resolve());
  const directories = PATH.split(delimiter).filter(Boolean);
  const candidates = [
    ...ofProject ? [join(ofProject, "bin", "bun.exe")] : [],
    ...directories.map((directory) => join(directory, BUN)),
    // On Windows, `npm install --global` puts only a script on the PATH.
    ...directories.map((directory) => join(directory, "node_modules", "bun", "bin", "bun.exe")),
    join(BUN_INSTALL, "bin", BUN),
  ];
  const found = candidates.find(runs);
  if (found) return resolve(found);
  throw new Error(
    'Bun is not installed; add it to this project with "npm install --save-dev bun", ' +
      "or get it from https://bun.com",
  );
}

/** Finds a Bun to build with, as the command itself may be run by Node or Deno. */

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import process from "node:process";
import { nativeCodeOf } from "../plugin/packages/system.ts";
import { findPackage } from "../plugin/packages/installed.ts";

const BUN = process.platform === "win32" ? "bun.exe" : "bun";

export function findBun(): string {
  if (process.versions.bun) return process.execPath;
  const { npm_execpath: starter = "", PATH = "", BUN_INSTALL = join(homedir(), ".bun") } =
    process.env;
  // `bunx` names itself here, and then hands the command to Node.
  if (basename(starter).startsWith("bun") && existsSync(starter) && nativeCodeOf(starter)) {
    return starter;
  }

  // The npm package has only a script in this place until its install script has run.
  const ofProject = join(findPackage("bun", resolve()) ?? "", "bin", "bun.exe");
  if (existsSync(ofProject) && nativeCodeOf(ofProject)) return resolve(ofProject);

  const directories = PATH.split(delimiter).filter(Boolean);
  const candidates = [
    ...directories.map((directory) => join(directory, BUN)),
    // On Windows, `npm install --global` puts only a script on the PATH.
    ...directories.map((directory) => join(directory, "node_modules", "bun", "bin", "bun.exe")),
    join(BUN_INSTALL, "bin", BUN),
  ];
  const found = candidates.find((path) => existsSync(path));
  if (found) return found;
  throw new Error(
    'Bun is not installed; add it to this project with "npm install --save-dev bun", ' +
      "or get it from https://bun.com",
  );
}

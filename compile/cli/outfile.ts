/** Where the executable goes. It is built in a folder beside that place, and moved there in one step. */

import * as fs from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import process from "node:process";
import { systemOfExecutable, systemOfTarget } from "../project/system.ts";
import { realOrSame, upwardsFrom } from "../project/paths.ts";
import type { Flags } from "./flag_table.ts";
import { OWN_PREFIX, removeLeftovers } from "./leftovers.ts";
import type { ProgramToCompile } from "./program.ts";
import { UsageError } from "./usage_error.ts";

function isForWindows({ target, "compile-executable-path": executable }: Flags): boolean {
  if (executable && !fs.existsSync(executable)) {
    throw new UsageError(`${executable} does not exist`);
  }
  const system = target
    ? systemOfTarget(target, systemOfExecutable())
    : systemOfExecutable(executable);
  return system.os === "win32";
}

/** `bun build` refuses these where they cannot work. `Bun.build` would ignore them. */
function checkWindowsFlags(flags: Flags): void {
  for (const name of Object.keys(flags).filter((name) => name.startsWith("windows-"))) {
    if (!isForWindows(flags)) throw new UsageError(`--${name} needs a --target for Windows`);
    if (name === "windows-hide-console" || process.platform === "win32") continue;
    throw new UsageError(`Bun can honour --${name} only when it builds on Windows`);
  }
}

/** The nearest directory above a path that exists, or whatever is there in its place. */
function nearestAbove(path: string): string {
  return upwardsFrom(dirname(path)).find((above) => fs.existsSync(above))!;
}

export function overwriting(outfile: string, what: string): UsageError {
  return new UsageError(`${relative("", outfile) || "."} is ${what}; choose another --outfile`);
}

/** The absolute path of the executable, with the links above it resolved. */
export function outfileOf({ name, entryPoints }: ProgramToCompile, flags: Flags): string {
  const given = flags.outfile ?? name;
  let path = resolve(given);
  if (/[\\/]$/.test(given)) throw overwriting(path, "named as a directory");
  checkWindowsFlags(flags);
  if (isForWindows(flags) && !path.endsWith(".exe")) path += ".exe";
  const above = nearestAbove(path);
  const outfile = join(realOrSame(above), relative(above, path));

  const stats = fs.existsSync(outfile) ? fs.statSync(outfile) : undefined;
  if (stats && !stats.isFile()) {
    throw overwriting(outfile, stats.isDirectory() ? "a directory" : "not a regular file");
  }
  if ([path, outfile].some((one) => relative("", one).split(sep).includes("node_modules"))) {
    throw overwriting(path, "in node_modules");
  }
  const inputs = [...entryPoints, flags["compile-executable-path"] ?? []].flat();
  const isInput = inputs.some((input) => realOrSame(resolve(input)) === realOrSame(outfile)) ||
    ["package.json", "tsconfig.json"].includes(basename(outfile));
  if (isInput) throw overwriting(outfile, "an input of the build");
  return outfile;
}

function cannotWrite(outfile: string, error: unknown): UsageError {
  const [reason] = (error as Error).message.split(",");
  return new UsageError(`${relative("", outfile)} cannot be written (${reason})`);
}

/**
 * Returns the path of a folder to build in, on the disk of the output, once it is known that one can
 * be made. Bun makes it again as it writes, so it is not there while the assets are read.
 */
export function stagingFor(outfile: string): string {
  removeLeftovers(nearestAbove(outfile));
  try {
    const staging = fs.mkdtempSync(join(nearestAbove(outfile), `.${OWN_PREFIX}`));
    fs.rmdirSync(staging);
    return staging;
  } catch (error) {
    throw cannotWrite(outfile, error);
  }
}

/** Moves the executable into place, and its source maps if it has any. */
export function moveIntoPlace(staging: string, outfile: string): void {
  try {
    // Windows refuses to make the top of a drive, even though it is there.
    if (!fs.existsSync(dirname(outfile))) fs.mkdirSync(dirname(outfile), { recursive: true });
    for (const name of fs.readdirSync(staging)) {
      fs.renameSync(join(staging, name), join(dirname(outfile), name));
    }
  } catch (error) {
    throw cannotWrite(outfile, error);
  }
}

#!/usr/bin/env node
/** The `whence-fs` command: flags in, one build out. */

import { statSync } from "node:fs";
import { dirname, relative } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { manifestOf } from "../project/installed.ts";
import { upwardsFrom } from "../project/paths.ts";
import { type Flags, HELP } from "./flag_table.ts";
import { readCommandLine } from "./flags.ts";
import { outfileOf } from "./outfile.ts";
import { programOf } from "./program.ts";
import { runBuild } from "./run_build.ts";
import { FAILED_BUILD, UsageError, WRONG_USE } from "./usage_error.ts";

function ownVersion(): string | undefined {
  const directories = upwardsFrom(dirname(fileURLToPath(import.meta.url)));
  return directories.map((directory) => manifestOf(directory).version).find(Boolean);
}

async function compile(files: string[], flags: Flags): Promise<number> {
  const program = programOf(files, flags);
  const outfile = outfileOf(program, flags);
  const status = await runBuild(program.entryPoints, flags, outfile);
  if (status !== 0) return status === WRONG_USE ? WRONG_USE : FAILED_BUILD;
  const megabytes = (statSync(outfile).size / 1e6).toFixed(1);
  console.log(`compiled ${relative("", outfile)}, ${megabytes} MB`);
  return 0;
}

/** Returns the exit status. */
async function main(args: string[]): Promise<number> {
  const { flags, positionals: [command, ...files] } = readCommandLine(args);
  if (flags.help || flags.version) {
    console.log(flags.help ? HELP : ownVersion());
    return 0;
  }
  if (command === "compile") return await compile(files, flags);
  const given = command === undefined ? "a command is needed" : `there is no command ${command}`;
  throw new UsageError(`${given}; run "whence-fs compile", or see --help`);
}

main(process.argv.slice(2)).then(
  (status) => process.exitCode = status,
  (error: Error) => {
    process.stderr.write(`error: ${error.message}\n`);
    process.exitCode = error instanceof UsageError ? WRONG_USE : FAILED_BUILD;
  },
);

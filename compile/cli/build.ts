/**
 * The build script, which main.ts runs on Bun. It is a process of its own so that an interrupt can
 * stop it at any point, and clean up after it.
 */

import process from "node:process";
import { worded } from "../plugin/report.ts";
import { buildBundle } from "./build_bundle.ts";
import { buildProject } from "./build_project.ts";
import { Exclusions } from "./globs.ts";
import type { BuildRequest } from "./request.ts";
import { FLAG_TERMS } from "./terms.ts";
import { FAILED_BUILD, UsageError, WRONG_USE } from "./usage_error.ts";

/** Returns the exit status. */
async function build(request: BuildRequest): Promise<number> {
  const { flags } = request;
  const exclusions = new Exclusions(flags.exclude);
  const notes = await (flags["whole-project"] ? buildProject : buildBundle)(request, exclusions);
  if (!notes) return FAILED_BUILD;
  for (const note of flags.quiet ? [] : [...notes, ...exclusions.notes()]) {
    console.log(`note: ${note}`);
  }
  return 0;
}

// A plugin of the project's may have left a timer running.
build(JSON.parse(process.argv[2]!)).then(process.exit, (error) => {
  console.warn(`error: ${worded(error, FLAG_TERMS).message}`);
  process.exit(error instanceof UsageError ? WRONG_USE : FAILED_BUILD);
});

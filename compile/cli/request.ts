/** What the command asks of build.ts, and the options of Bun's that both kinds of build share. */

import { relative } from "node:path";
import type { BuildResult } from "../bundlers/api.ts";
import type { Flags } from "./flag_table.ts";

export interface BuildRequest {
  readonly entryPoints: string[];
  readonly flags: Flags;
  /** Where the executable will end up. */
  readonly outfile: string;
  /** Where it is to be written first. */
  readonly staged: string;
}

/** Bun refuses some options that are there and undefined. */
export function withoutUndefined(options: object): object {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

export function execArgvOf(flags: Flags): string[] | undefined {
  return flags["compile-exec-argv"]?.split(/\s+/).filter(Boolean);
}

/** The part of Bun's `compile` option that says which executable is made. */
export function executableOptionsOf({ flags, staged }: BuildRequest): object {
  const windows = Object.entries(flags).filter(([name]) => name.startsWith("windows-"))
    .map((
      [name, value],
    ) => [name === "windows-hide-console" ? "hideConsole" : name.slice("windows-".length), value]);
  return withoutUndefined({
    outfile: staged,
    target: flags.target === "bun" ? undefined : flags.target,
    executablePath: flags["compile-executable-path"],
    windows: windows.length > 0 ? Object.fromEntries(windows) : undefined,
  });
}

/** Prints what Bun has to say of a build, and returns whether that succeeded. */
export function printLogs({ success = false, logs = [] }: BuildResult): boolean {
  for (const { level, message, position } of logs) {
    const where = position?.line ? `${relative("", position.file)}:${position.line}: ` : "";
    console.warn(`${level === "error" ? "error" : "warning"}: ${where}${message}`);
  }
  return success;
}

/** Reads the command line. */

import { parseArgs } from "node:util";
import { isPackageName } from "../plugin/packages/installed.ts";
import { isTarget } from "../plugin/packages/system.ts";
import { UsageError } from "./usage_error.ts";

const OPTIONS = {
  "bin": { type: "string" },
  "whole": { type: "string", multiple: true },
  "bundle": { type: "string", multiple: true },
  "exclude": { type: "string", multiple: true },
  "no-strict": { type: "boolean" },
  "quiet": { type: "boolean" },
  "help": { type: "boolean", short: "h" },
  "version": { type: "boolean", short: "v" },

  "outfile": { type: "string" },
  "target": { type: "string" },
  "compile-executable-path": { type: "string" },
  "compile-exec-argv": { type: "string" },
  "bytecode": { type: "boolean" },
  "format": { type: "string" },
  "minify": { type: "boolean" },
  "minify-syntax": { type: "boolean" },
  "minify-whitespace": { type: "boolean" },
  "minify-identifiers": { type: "boolean" },
  "keep-names": { type: "boolean" },
  "sourcemap": { type: "string" },
  "define": { type: "string", multiple: true, short: "d" },
  "external": { type: "string", multiple: true, short: "e" },
} as const;

type ValueOf<Option> = Option extends { multiple: true } ? string[]
  : Option extends { type: "string" } ? string
  : boolean;

export type Flags = { [Name in keyof typeof OPTIONS]?: ValueOf<typeof OPTIONS[Name]> };

export interface CommandLine {
  readonly flags: Flags;
  /** The command's name, and then the files. */
  readonly positionals: string[];
}

/** The strict mode of `parseArgs` words its errors differently on each runtime, and in several lines. */
function checkFlag(name: string, written: string, value?: string, isInline?: boolean): void {
  if (!Object.keys(OPTIONS).includes(name)) {
    throw new UsageError(
      `there is no flag ${written}; see --help, or use a build script for Bun's other options`,
    );
  }
  const takesValue = OPTIONS[name as keyof Flags].type === "string";
  if (!takesValue && value !== undefined) throw new UsageError(`${written} takes no value`);
  const tookNextFlag = !isInline && value?.startsWith("-") && name !== "compile-exec-argv";
  if (takesValue && (!value || tookNextFlag)) throw new UsageError(`${written} needs a value`);
}

function checkChoice(name: string, value: string | undefined, choices: string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new UsageError(`--${name} takes one of ${choices.join(", ")}: received "${value}"`);
}

function checkValues(
  { format, sourcemap, target, define = [], whole = [], bundle = [] }: Flags,
): void {
  checkChoice("format", format, ["esm", "cjs"]);
  checkChoice("sourcemap", sourcemap, ["linked", "inline", "external", "none"]);
  if (target !== undefined && !isTarget(target)) {
    throw new UsageError(`--target takes a name such as bun-linux-x64: received "${target}"`);
  }
  for (const definition of define) {
    if (/^[^=:]+[=:]/.test(definition)) continue;
    throw new UsageError(`--define takes NAME=VALUE: received "${definition}"`);
  }
  for (const name of [...whole, ...bundle]) {
    if (isPackageName(name)) continue;
    throw new UsageError(`--whole and --bundle take the name of one package: received "${name}"`);
  }
  const both = whole.find((name) => bundle.includes(name));
  if (both) throw new UsageError(`${both} is given to both --whole and --bundle`);
}

export function readCommandLine(given: string[]): CommandLine {
  // As in Bun, this flag may stand alone, and takes a value only after `=`.
  const args = given.map((arg) => arg === "--sourcemap" ? "--sourcemap=linked" : arg);
  const { values, positionals, tokens } = parseArgs({
    args,
    options: OPTIONS,
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind === "option") {
      checkFlag(token.name, token.rawName, token.value, token.inlineValue);
    }
  }
  const flags = values as Flags;
  checkValues(flags);
  return { flags, positionals };
}

/** Reads the command line. */

import { parseArgs } from "node:util";
import { isPackageName } from "../project/installed.ts";
import { isTarget } from "../project/system.ts";
import { FLAGS, type Flags } from "./flag_table.ts";
import { UsageError } from "./usage_error.ts";

export interface CommandLine {
  readonly flags: Flags;
  /** The command's name, and then the files. */
  readonly positionals: string[];
}

/** The strict mode of `parseArgs` words its errors differently on each runtime, and in several lines. */
function checkFlag(name: string, written: string, value?: string, isInline?: boolean): void {
  if (!Object.keys(FLAGS).includes(name)) {
    throw new UsageError(
      `there is no flag ${written}; see --help, or use a build script for Bun's other options`,
    );
  }
  const { value: takesValue, choices } = FLAGS[name]!;
  if (!takesValue && value !== undefined) throw new UsageError(`${written} takes no value`);
  const tookNextFlag = !isInline && value?.startsWith("-") && name !== "compile-exec-argv";
  if (takesValue && (!value || tookNextFlag)) throw new UsageError(`${written} needs a value`);
  if (choices && !choices.includes(value!)) {
    throw new UsageError(`--${name} takes one of ${choices.join(", ")}: received "${value}"`);
  }
}

function checkCombination(flags: Flags): void {
  for (const name of Object.keys(flags)) {
    const { only } = FLAGS[name]!;
    if (only === "project" && !flags["whole-project"]) {
      throw new UsageError(`--${name} needs --whole-project`);
    }
    if (only === "bundle" && flags["whole-project"]) {
      throw new UsageError(
        `only a bundler can honour --${name}, and --whole-project bundles nothing`,
      );
    }
    if (`no-${name}` in flags) throw new UsageError(`both --${name} and --no-${name} are given`);
  }
}

function checkValues(
  { env, target, define = [], loader = [], whole = [], bundle = [] }: Flags,
): void {
  if (env !== undefined && !/^(inline|disable)$|\*$/.test(env)) {
    throw new UsageError(
      `--env takes inline, disable, or a prefix such as PUBLIC_*: received "${env}"`,
    );
  }
  const badLoader = loader.find((text) => !/^\.[^=:]+[=:]\w+$/.test(text));
  if (badLoader) {
    throw new UsageError(`--loader takes a pair such as .txt:text: received "${badLoader}"`);
  }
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
  const options = Object.fromEntries(
    Object.entries(FLAGS).map(([name, { value, repeats, short }]) => {
      const type = value ? "string" as const : "boolean" as const;
      return [name, { type, multiple: !!repeats, ...short && { short } }];
    }),
  );
  const { values, positionals, tokens } = parseArgs({
    args,
    options,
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
  checkCombination(flags);
  return { flags, positionals };
}

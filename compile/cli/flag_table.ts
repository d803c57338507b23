/** Every flag of the command. The parser, `--help` and the table of docs/command.md all come from this. */

export interface Flag {
  /** What its value is called. Absent for a flag that takes none. */
  readonly value?: string;
  readonly repeats?: true;
  readonly short?: string;
  readonly choices?: readonly string[];
  /** Set for a flag that only one of the two builds can honour. */
  readonly only?: "bundle" | "project";
  readonly help: string;
}

const OWN_FLAGS = {
  "bin": {
    value: "NAME",
    help: "compile this command of package.json, or of an installed package",
  },
  "whole-project": { help: "bundle nothing, and run the project as it runs from source" },
  "include": { value: "GLOB", repeats: true, only: "project", help: "ship these files too" },
  "exclude": { value: "GLOB", repeats: true, help: "leave these files out" },
  "whole": { value: "NAME", repeats: true, help: "ship this dependency whole" },
  "bundle": {
    value: "NAME",
    repeats: true,
    only: "bundle",
    help: "bundle this dependency, though it seems to need its files",
  },
  "auto-packages": {
    value: "fewest",
    choices: ["fewest"],
    only: "bundle",
    help: "ship whole only the packages that themselves need it",
  },
  "no-strict": { help: "let a warning pass" },
  "quiet": { help: "print neither the listing nor the notes" },
  "help": { short: "h", help: "print this list" },
  "version": { short: "v", help: "print the version" },
} as const satisfies Record<string, Flag>;

const BUN_FLAGS = {
  "outfile": { value: "PATH", help: "by default, it is named after the command or the first file" },
  "target": { value: "TARGET", help: "such as bun-windows-x64 or bun-darwin-arm64" },
  "compile-executable-path": {
    value: "PATH",
    help: "the Bun to use for the target, in place of a download",
  },
  "compile-exec-argv": { value: "ARGS", help: "flags for the runtime" },
  "compile-autoload-dotenv": { help: "read .env where the program starts, as it does by default" },
  "no-compile-autoload-dotenv": { help: "do not read it" },
  "compile-autoload-bunfig": {
    only: "bundle",
    help: "read bunfig.toml where the program starts, as a bundle does by default",
  },
  "no-compile-autoload-bunfig": { help: "do not read it, and so never run its preload" },
  "bytecode": {
    only: "bundle",
    help: "start sooner; the format stays esm, unless you give --format",
  },
  "format": { value: "FORMAT", choices: ["esm", "cjs"], only: "bundle", help: "esm or cjs" },
  "production": { only: "bundle", help: "minify, and fix NODE_ENV as production" },
  "minify": { only: "bundle", help: "all of the next three" },
  "minify-syntax": { only: "bundle", help: "shorten expressions" },
  "minify-whitespace": { only: "bundle", help: "drop spaces" },
  "minify-identifiers": { only: "bundle", help: "shorten names" },
  "keep-names": { only: "bundle", help: "keep the names of functions and classes even so" },
  "sourcemap": {
    value: "KIND",
    choices: ["linked", "inline", "external", "none"],
    only: "bundle",
    help: "alone, or with =linked, =inline, =external or =none",
  },
  "splitting": { only: "bundle", help: "load dynamic imports as chunks of their own" },
  "define": {
    value: "NAME=VALUE",
    repeats: true,
    short: "d",
    only: "bundle",
    help: "put a value in the place of a name",
  },
  "env": {
    value: "WHICH",
    only: "bundle",
    help: "inline environment variables: inline, disable, or a PREFIX*",
  },
  "drop": {
    value: "NAME",
    repeats: true,
    only: "bundle",
    help: "remove calls, such as those of console",
  },
  "loader": {
    value: ".EXT:LOADER",
    repeats: true,
    short: "l",
    only: "bundle",
    help: "read these files with this loader",
  },
  "conditions": {
    value: "NAME",
    repeats: true,
    only: "bundle",
    help: "resolve packages with this condition too",
  },
  "external": {
    value: "NAME",
    repeats: true,
    short: "e",
    only: "bundle",
    help: "leave this import to the runtime",
  },
  "banner": { value: "TEXT", only: "bundle", help: "put this before the code" },
  "asset": { value: "PATH", repeats: true, only: "bundle", help: "embed this file or directory" },
  "windows-hide-console": { help: "open no console on Windows" },
  "windows-icon": {
    value: "PATH",
    help: "this and the next five work only when you build on Windows",
  },
  "windows-title": { value: "TEXT", help: "the product's name" },
  "windows-publisher": { value: "TEXT", help: "the company's name" },
  "windows-version": { value: "VERSION", help: "such as 1.2.3.4" },
  "windows-description": { value: "TEXT", help: "the file's description" },
  "windows-copyright": { value: "TEXT", help: "the copyright notice" },
} as const satisfies Record<string, Flag>;

type Table = typeof OWN_FLAGS & typeof BUN_FLAGS;

type ValueOf<Row> = Row extends { repeats: true } ? string[]
  : Row extends { value: string } ? string
  : boolean;

export type Flags = { [Name in keyof Table]?: ValueOf<Table[Name]> };

export const FLAGS: Record<string, Flag> = { ...OWN_FLAGS, ...BUN_FLAGS };

/** `-d, --define NAME=VALUE` */
export function usageOf(name: string): string {
  const { short, value } = FLAGS[name]!;
  const withValue = name === "sourcemap" ? `[=${value}]` : ` ${value}`;
  return `${short ? `-${short}, ` : ""}--${name}${value ? withValue : ""}`;
}

function linesOf(flags: Record<string, Flag>): string {
  return Object.entries(flags).map(([name, { help }]) => `  ${usageOf(name).padEnd(32)}${help}`)
    .join("\n");
}

export const HELP: string =
  `Compiles a program, its files and its packages into one executable that runs on Bun.

Usage:
  whence-fs compile FILE [FILE...]  a program, and any further entry points
  whence-fs compile                 the bin of this project's package.json
  whence-fs compile --bin NAME      a command of this project, or one that is installed in it

Flags:
${linesOf(OWN_FLAGS)}

As in bun build --compile:
${linesOf(BUN_FLAGS)}

The exit status is 0 for success, 1 for a failed build, and 2 for wrong use.`;

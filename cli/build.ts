/**
 * The build script, which main.ts runs on Bun: `Bun.build` with the plugin, and the flags as options.
 * It is a process of its own so that an interrupt can stop it at any point, and clean up after it.
 */

import { basename, relative, resolve } from "node:path";
import process from "node:process";
import type { BuildResult } from "../plugin/bundlers/api.ts";
import { bundleAssets } from "../plugin/mod.ts";
import { isWithin, realOrSame } from "../plugin/paths.ts";
import type { Flags } from "./flags.ts";
import { overwriting } from "./outfile.ts";
import { FAILED_BUILD, UsageError, WRONG_USE } from "./usage_error.ts";

export interface BuildRequest {
  readonly entryPoints: string[];
  readonly flags: Flags;
  /** Where the executable will end up. */
  readonly outfile: string;
  /** Where it is to be written first. */
  readonly staged: string;
}

interface BunOfCommand {
  build(options: object): Promise<BuildResult>;
  readonly Glob: new (pattern: string) => { match(path: string): boolean };
}

const bun = (globalThis as unknown as { Bun: BunOfCommand }).Bun;

/** As in .gitignore, a pattern with no slash is for a name at any depth. Others start from the working directory. */
function excludeTest(patterns: string[]): (path: string) => boolean {
  const globs = patterns.map((pattern) => pattern.replace(/^\.\/|\/$/g, ""))
    .map((pattern) => ({ glob: new bun.Glob(pattern), isOfName: !pattern.includes("/") }));
  return (path) =>
    globs.some(({ glob, isOfName }) =>
      glob.match(isOfName ? basename(path) : relative("", path).replaceAll("\\", "/"))
    );
}

/** @param named Gets each path that the program names by a URL. */
function pluginFor(flags: Flags, named: string[]): object {
  const { whole = [], bundle = [], exclude } = flags;
  return bundleAssets({
    autoPackages: true,
    strict: !flags["no-strict"],
    quiet: !!flags.quiet,
    packages: Object.fromEntries([...whole, ...bundle].map((name) => [name, whole.includes(name)])),
    exclude: exclude && excludeTest(exclude),
    filter(path) {
      named.push(realOrSame(path));
      return true;
    },
  });
}

function bunOptionsOf({ entryPoints, flags, staged }: BuildRequest): object {
  const { target, define = [], minify = false } = flags;
  const definitions = define.map((text) => /^([^=:]+)[=:]([^]*)$/.exec(text)!.slice(1));
  const compile = {
    outfile: staged,
    target: target === "bun" ? undefined : target,
    executablePath: flags["compile-executable-path"],
    execArgv: flags["compile-exec-argv"]?.split(/\s+/).filter(Boolean),
  };
  return {
    entrypoints: entryPoints,
    // Bun refuses one of these that is there and undefined.
    compile: Object.fromEntries(Object.entries(compile).filter(([, value]) => value !== undefined)),
    bytecode: !!flags.bytecode,
    // For bytecode, Bun's default is CommonJS, which holds neither `import.meta` nor a top-level `await`.
    format: flags.format ?? "esm",
    minify: {
      syntax: minify || !!flags["minify-syntax"],
      whitespace: minify || !!flags["minify-whitespace"],
      identifiers: minify || !!flags["minify-identifiers"],
      keepNames: !!flags["keep-names"],
    },
    sourcemap: flags.sourcemap ?? "none",
    define: Object.fromEntries(definitions),
    external: flags.external ?? [],
  };
}

function checkNotInput(request: BuildRequest, modules: string[], named: string[]): void {
  const { outfile, entryPoints } = request;
  const real = realOrSame(outfile);
  if (modules.some((path) => resolve(path) === real) || named.includes(real)) {
    throw overwriting(outfile, "an input of the build");
  }
  // The program's own directory, or one above it, is never shipped.
  const holder = named.find((path) => isWithin(path, real) && !isWithin(path, entryPoints[0]!));
  if (holder) {
    throw overwriting(outfile, `in ${relative("", holder)}, which is an input of the build`);
  }
}

/** Returns the exit status. */
async function build(request: BuildRequest): Promise<number> {
  const named: string[] = [];
  const { success, logs = [], metafile } = await bun.build({
    ...bunOptionsOf(request),
    plugins: [pluginFor(request.flags, named)],
    metafile: true,
    throw: false,
  });
  for (const { level, message, position } of logs) {
    const place = position?.line ? `${relative("", position.file)}:${position.line}: ` : "";
    console.warn(`${level === "error" ? "error" : "warning"}: ${place}${message}`);
  }
  if (!success) return FAILED_BUILD;
  checkNotInput(request, Object.keys(metafile!.inputs), named);
  return 0;
}

build(JSON.parse(process.argv[2]!)).then(
  (status) => process.exitCode = status,
  (error: Error) => {
    console.warn(`error: ${error.message}`);
    process.exitCode = error instanceof UsageError ? WRONG_USE : FAILED_BUILD;
  },
);

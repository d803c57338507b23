/** The default build: `Bun.build` with the plugin, and the flags as options. */

import { relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildWithBun } from "../bundlers/bun.ts";
import type { Settings } from "../plan/facts.ts";
import type { BuildPlan } from "../plan/plan.ts";
import { createPlugin } from "../plugin/set_up.ts";
import { type Bunfig, bunfigIn } from "../project/bunfig.ts";
import { resolveFrom } from "../project/imports.ts";
import { isWithin, realOrSame } from "../project/paths.ts";
import type { Flags } from "./flag_table.ts";
import type { Exclusions } from "./globs.ts";
import { overwriting } from "./outfile.ts";
import {
  type BuildRequest,
  execArgvOf,
  executableOptionsOf,
  printLogs,
  withoutUndefined,
} from "./request.ts";
import { FLAG_TERMS } from "./terms.ts";

function settingsOf(flags: Flags, exclusions: Exclusions): Settings {
  const { whole = [], bundle = [] } = flags;
  return {
    autoPackages: flags["auto-packages"] ? "fewest" : true,
    strict: !flags["no-strict"],
    quiet: !!flags.quiet,
    packages: Object.fromEntries([...whole, ...bundle].map((name) => [name, whole.includes(name)])),
    exclude: flags.exclude && exclusions.test,
    filter: () => true,
  };
}

/** `NAME=VALUE` and `NAME:VALUE`, as an object. */
function pairsOf(texts: string[] = []): Record<string, string> {
  return Object.fromEntries(texts.map((text) => /^([^=:]+)[=:]([^]*)$/.exec(text)!.slice(1)));
}

function autoloads(flags: Flags, what: "dotenv" | "bunfig"): boolean | undefined {
  return flags[`no-compile-autoload-${what}`] ? false : flags[`compile-autoload-${what}`];
}

function bunOptionsOf(request: BuildRequest, bunfig: Bunfig): object {
  const { entryPoints, flags } = request;
  const minify = !!(flags.minify || flags.production);
  return withoutUndefined({
    entrypoints: entryPoints,
    compile: withoutUndefined({
      ...executableOptionsOf(request),
      execArgv: execArgvOf(flags),
      assets: flags.asset,
      autoloadDotenv: autoloads(flags, "dotenv"),
      autoloadBunfig: autoloads(flags, "bunfig"),
    }),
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
    define: { ...bunfig.define, ...pairsOf(flags.define) },
    loader: { ...bunfig.loader, ...pairsOf(flags.loader) },
    external: flags.external ?? [],
    conditions: flags.conditions,
    drop: flags.drop,
    env: flags.env,
    splitting: flags.splitting,
    banner: flags.banner,
  });
}

/** The plugins that the project's pages are built with, such as Tailwind's. */
function pluginsOf({ serve }: Bunfig): Promise<object[]> {
  return Promise.all((serve?.static?.plugins ?? []).map(async (specifier) => {
    const path = resolveFrom(resolve(), specifier);
    if (!path) throw new Error(`bunfig.toml names the plugin ${specifier}, which is not installed`);
    return (await import(pathToFileURL(path).href)).default;
  }));
}

function notesOn({ packages }: BuildPlan, { preload, serve }: Bunfig, flags: Flags): string[] {
  const notes: string[] = [];
  if (preload?.length) {
    notes.push(
      `the preload of bunfig.toml runs neither in the build nor in the program; ${FLAG_TERMS.firstRemedy}` +
        "import it first in the entry",
    );
  }
  if (serve?.static?.env && !flags.env) {
    notes.push(
      `serve.static.env of bunfig.toml inlines nothing here; pass --env '${serve.static.env}'`,
    );
  }
  const skipped = (["bytecode", "minify", "production"] as const).filter((name) => flags[name]);
  const hasWhole = packages.some(({ how, reason }) =>
    how === "whole" && reason.kind !== "entry-point"
  );
  if (skipped.length > 0 && hasWhole) {
    const remedy = flags["auto-packages"]
      ? "try --bundle for one that works bundled"
      : "pass --auto-packages fewest to bundle more";
    notes.push(`whole packages are left as they are by --${skipped.join(" and --")}; ${remedy}`);
  }
  return notes;
}

function checkNotInput(
  { outfile, entryPoints, flags }: BuildRequest,
  modules: string[],
  plan: BuildPlan,
): void {
  const real = realOrSame(outfile);
  const named = [
    ...plan.assets.map(({ entries }) => entries[0]!.real),
    ...plan.warnings.flatMap((warning) =>
      warning.kind === "bare-url" ? realOrSame(warning.path) : []
    ),
    ...(flags.asset ?? []).map((path) => realOrSame(resolve(path))),
  ];
  if (modules.some((path) => resolve(path) === real) || named.includes(real)) {
    throw overwriting(outfile, "an input of the build");
  }
  // The program's own directory, or one above it, is never shipped.
  const directory = named.find((path) => isWithin(path, real) && !isWithin(path, entryPoints[0]!));
  if (directory) {
    throw overwriting(outfile, `in ${relative("", directory)}, which is an input of the build`);
  }
}

/** Returns the command's own notes, or `undefined` if Bun has printed why the build failed. */
export async function buildBundle(
  request: BuildRequest,
  exclusions: Exclusions,
): Promise<string[] | undefined> {
  const bunfig = bunfigIn(resolve());
  let plan: BuildPlan | undefined;
  const frontEnd = { terms: FLAG_TERMS, onPlan: (finished: BuildPlan) => plan = finished };
  const result = await buildWithBun({
    ...bunOptionsOf(request, bunfig),
    plugins: [
      createPlugin(settingsOf(request.flags, exclusions), frontEnd),
      ...await pluginsOf(bunfig),
    ],
    metafile: true,
  });
  if (!printLogs(result)) return undefined;
  checkNotInput(request, Object.keys(result.metafile!.inputs), plan!);
  return notesOn(plan!, bunfig, request.flags);
}

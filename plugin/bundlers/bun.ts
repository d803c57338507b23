/** The plugin's view of `Bun.build`. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { Script } from "node:vm";
import { besideBundle } from "./beside_bundle.ts";
import type { Build, BunConfig, Plugin, Result } from "./build.ts";
import {
  type Bundler,
  entryPointTest,
  loaderByName,
  outputTest,
  scriptsWith,
  STATIC_IMPORTS_ONLY,
  whyNotBeside,
} from "./bundler.ts";
import { compileOptionsOf, embedded } from "./embedded.ts";
import { systemOf } from "./packages/native.ts";
import { readSource } from "./paths.ts";
import { formatWarning } from "./report.ts";

interface BunGlobal {
  readonly version: string;
  build(options: object): Promise<{ logs: { message: string; position?: { file: string } }[] }>;
  resolveSync(specifier: string, from: string): string;
  readonly Transpiler: new (options: object) => { transformSync(code: string): string };
}

/** How Bun starts a CommonJS module, in a bundle and in a compiled program. A NUL ends it there. */
const COMMON_JS = "@bun-cjs\n(function(";

/** Whether the CommonJS in an output file has an `import.meta`, as the engine's parser sees it. */
function holdsImportMeta(file: string): boolean {
  const bytes = readFileSync(file);
  for (let at = bytes.indexOf(COMMON_JS); at >= 0; at = bytes.indexOf(COMMON_JS, at + 1)) {
    const end = bytes.indexOf(0, at);
    try {
      const code = bytes.toString("utf8", at, end < 0 ? bytes.length : end);
      new Script(`//${code}`).createCachedData();
    } catch (error) {
      if (String(error).includes("import.meta")) return true;
    }
  }
  return false;
}

export function bun(
  build: Build,
  config: BunConfig,
  plugin: Plugin,
  hasPackages: boolean,
): Bundler {
  const api = (globalThis as unknown as { Bun: BunGlobal }).Bun;
  const { version, Transpiler } = api;
  const { compile, bytecode, format = bytecode ? "cjs" : "esm", outdir, publicPath } = config;
  const { entrypoints = [] } = config;
  const needed = compile ? "1.4.0" : "1.2.23";
  if (version.localeCompare(needed, "en", { numeric: true }) < 0) {
    throw new Error(`Cannot ship assets with Bun ${version}: this build needs ${needed} or later`);
  }
  // For a browser, `compile` makes one HTML file.
  const isPage = !!compile && config.target === "browser";
  const isProgram = !!compile && !isPage;
  const isServer = isProgram || config.target === "bun";

  let obstacle = compile ? undefined : whyNotBeside(format === "esm", !!outdir, publicPath);
  if (isPage) obstacle = 'a page has no files; build with target: "bun"';

  // The list of modules takes time to make, and only an earlier plugin can hide one.
  const givenMetafile = config.metafile;
  if (config.plugins?.[0] !== plugin) config.metafile ||= true;
  const inMemory = new Map(
    Object.entries(config.files ?? {}).map(([path, content]) => [resolve(path), content]),
  );

  function filesOf({ outputs = [] }: Result): string[] {
    return outdir || compile ? outputs.map(({ path }) => path) : [];
  }

  return {
    output: isProgram ? embedded(config, hasPackages) : besideBundle(build, true),
    obstacle,
    scripts: scriptsWith(config.loader),
    isEntryPoint: entryPointTest(".", entrypoints),
    isOutput: outputTest(".", outdir, compileOptionsOf(config).outfile),
    // The scripts of a page that a server imports run in a browser, which has no files.
    loaderOf: ({ loader, side }) => isServer && side === "client" ? undefined : loader,
    sourceOf(path) {
      const content = inMemory.get(path);
      return content === undefined ? readSource(path) : new Response(content).text();
    },
    // deno-lint-ignore require-await
    async compact(code, loader, define) {
      // Alone, the transpiler would run a macro, and would look for it in the wrong directory.
      const withoutMacros = code.replace(/\btype\s*:\s*(["'])macro\1/g, "type: $1js$1");
      const options = { loader, define, minifyWhitespace: true, deadCodeElimination: false };
      return new Transpiler(options).transformSync(withoutMacros);
    },
    loaded({ contents, loader, error }) {
      if (error) throw error;
      return contents === undefined ? undefined : { contents, loader };
    },
    inputsOf({ metafile }) {
      if (config.metafile !== givenMetafile) config.metafile = givenMetafile;
      return Object.keys(metafile?.inputs ?? {}).map((path) => ({
        path: resolve(path),
        loader: loaderByName(path, config.loader),
      }));
    },
    filesOf,
    hasStrayImportMeta(result) {
      if (format !== "cjs") return false;
      return filesOf(result).some(holdsImportMeta);
    },
    // Bun gives a plugin no way to add to a build's own warnings.
    warn(warnings) {
      for (const warning of warnings) console.warn(`warning: ${formatWarning(warning)}`);
    },
    starts: [".", ...entrypoints.map((path) => dirname(path))].map((path) => resolve(path)),
    system: isProgram ? systemOf(compileOptionsOf(config).target ?? config.target) : undefined,
    isForServer: isServer || config.target === "node",
    // For its own runtime, Bun's bundler prefers a package's `module` field, and the runtime `main`.
    resolveAsRuntime(names, isWhole) {
      if (!isServer) return;
      const filter = new RegExp(`^(${names.join("|").replaceAll(".", "\\.")})(/|$)`);
      build.onResolve({ filter }, ({ path: specifier, importer, kind }) => {
        try {
          const path = kind.startsWith("require")
            ? createRequire(importer).resolve(specifier)
            : api.resolveSync(specifier, dirname(importer));
          return isWhole(path) ? { path } : undefined;
        } catch {
          // The bundler has a better message.
          return undefined;
        }
      });
    },
    async topLevelAwaitFrom(files) {
      const options = { format: "cjs", target: "bun", throw: false, naming: "[hash].js" };
      const { logs } = await api.build({
        ...options,
        entrypoints: files,
        plugins: [STATIC_IMPORTS_ONLY],
      });
      return logs.find(({ message }) => /top-level await|"await"/i.test(message))?.position?.file;
    },
  };
}

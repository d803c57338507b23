/** The plugin's view of esbuild. */

import { dirname, relative, resolve } from "node:path";
import { besideBundle } from "./beside_bundle.ts";
import type { Build, EsbuildOptions, Plugin } from "./build.ts";
import {
  type Bundler,
  entryPointTest,
  type Input,
  loaderByName,
  outputTest,
  scriptsWith,
  STATIC_IMPORTS_ONLY,
  whyNotBeside,
} from "./bundler.ts";
import { readSource } from "./paths.ts";

/** esbuild holds each watched file in memory, also in a build that does not watch. */
const LARGEST_WATCHED_FILE = 32 << 20;

export function esbuild(build: Build, options: EsbuildOptions, plugin: Plugin): Bundler {
  options.metafile = true;
  const { outdir, outfile, plugins, stdin } = options;
  const directory = resolve(options.absWorkingDir ?? "");
  const isEsm = options.format ? options.format === "esm" : options.platform === "neutral";
  const entryPoints = Object.values(options.entryPoints ?? [])
    .map((entry) => typeof entry === "string" ? entry : entry.in);
  // Any answer takes a module from the plugins that come later, even one that only asks to watch.
  const isLastToLoad = plugins.slice(plugins.indexOf(plugin) + 1)
    .every(({ setup }) => !String(setup).includes("onLoad"));

  return {
    output: besideBundle(build, options.write !== false),
    obstacle: options.bundle
      ? whyNotBeside(isEsm, !!(outdir ?? outfile), options.publicPath)
      : "the modules are not bundled; build with bundle: true",
    scripts: scriptsWith(options.loader),
    isEntryPoint: entryPointTest(directory, entryPoints),
    isOutput: outputTest(directory, outdir, outfile),
    loaderOf: (module) => module.with?.type ?? loaderByName(module.path, options.loader),
    sourceOf: readSource,
    async compact(code, loader, define) {
      const options = { loader, define, minifyWhitespace: true, legalComments: "none" };
      // The module's own tsconfig.json may allow decorators on parameters.
      const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
      const result = await build.esbuild.transform(code, options)
        .catch(() => build.esbuild.transform(code, { ...options, tsconfigRaw }));
      return result.code;
    },
    loaded({ contents, loader, error, entries, missing }) {
      const isWatching = missing.length > 0 && isLastToLoad;
      if (contents === undefined && !error && !isWatching) return undefined;
      const watchFiles = [...missing];
      const watchDirs: string[] = [];
      for (const { kind, real, size } of entries.flat()) {
        if (kind === "directory") watchDirs.push(real);
        else if (size <= LARGEST_WATCHED_FILE) watchFiles.push(real);
      }
      // A missing asset may be made as either.
      watchDirs.push(...missing);
      const errors = error ? [{ text: error.message }] : [];
      return { contents, loader, errors, watchFiles, watchDirs };
    },
    inputsOf({ metafile }) {
      const inputs: Input[] = Object.keys(metafile?.inputs ?? {}).map((path) => ({
        path: resolve(directory, path),
        loader: loaderByName(path, options.loader),
      }));
      if (!stdin) return inputs;
      const { contents, resolveDir = "", loader = "js" } = stdin;
      const source = typeof contents === "string" ? contents : new TextDecoder().decode(contents);
      return [...inputs, { path: resolve(directory, resolveDir, "<stdin>"), loader, source }];
    },
    filesOf: ({ metafile }) =>
      Object.keys(metafile?.outputs ?? {}).map((path) => resolve(directory, path)),
    // In CommonJS, esbuild puts an empty object in its place, and has a warning of its own.
    hasStrayImportMeta: () => false,
    // esbuild has printed its log by the time that a build ends, so these are printed here.
    async warn(warnings, result) {
      const messages = warnings.map(({ file, line, text }) => ({
        id: "",
        pluginName: "bundle-assets",
        text,
        location: {
          file: relative(directory, file),
          namespace: "file",
          line,
          column: 0,
          length: 0,
          lineText: readSource(file).split("\n")[line - 1]?.trimEnd().slice(0, 200) ?? "",
          suggestion: "",
        },
        notes: [],
      }));
      result.warnings?.push(...messages);
      if (options.logLevel === "error" || options.logLevel === "silent") return;
      for (const text of await build.esbuild.formatMessages(messages, { kind: "warning" })) {
        console.warn(text.trimEnd());
      }
    },
    starts: [directory, ...entryPoints.map((path) => dirname(resolve(directory, path)))],
    isForServer: options.platform === "node" || options.platform === "neutral",
    // Unless it is given conditions, esbuild adds "module", which picks files meant for bundlers.
    resolveAsRuntime: () => void (options.conditions ??= []),
    async topLevelAwaitFrom(entryPoints) {
      type Errors = { errors?: { text: string; location: { file: string } }[] };
      const trial = { bundle: true, format: "cjs", platform: "node", conditions: [], write: false };
      const place = { absWorkingDir: directory, outdir: "trial", logLevel: "silent" };
      const { errors = [] } = await build.esbuild
        .build({ ...trial, ...place, entryPoints, plugins: [STATIC_IMPORTS_ONLY] })
        .catch((failure) => failure) as Errors;
      const file = errors.find(({ text }) => text.startsWith("Top-level await"))?.location.file;
      return file && resolve(directory, file);
    },
  };
}

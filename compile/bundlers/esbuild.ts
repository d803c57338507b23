/** The `Bundler` for esbuild. */

import { dirname, relative, resolve } from "node:path";
import type { BuildFacts } from "../plan/facts.ts";
import { loaderByName, readSource } from "../project/paths.ts";
import { besideBundle } from "./beside_bundle.ts";
import type {
  BuildApi,
  BuildResult,
  BundlerPlugin,
  EsbuildOptions,
  ImportRequest,
  LoadedModule,
  LoadRequest,
  ResolvedImport,
} from "./api.ts";
import type { BuildInput, Bundler, Message, ModuleReplacement } from "./bundler.ts";
import { provideRequire } from "./node_require.ts";
import { entryPointTest, externalTest, limitOfBundle, outputTest, scriptsWith } from "./options.ts";
import { watchFirstPass } from "./first_pass.ts";

/** esbuild holds each watched file in memory, also in a build that does not watch. */
const LARGEST_WATCHED_FILE = 32 << 20;

function factsOf(options: EsbuildOptions, directory: string): BuildFacts {
  const { outdir, outfile, platform, bundle, banner } = options;
  const isEsm = options.format ? options.format === "esm" : platform === "neutral";
  const names = Object.values(options.entryPoints ?? [])
    .map((entry) => typeof entry === "string" ? entry : entry.in);
  const entryPoints = names.map((name) => resolve(directory, name));
  return {
    limit: bundle ? limitOfBundle(isEsm, !!(outdir ?? outfile), options.publicPath) : "unbundled",
    runtime: platform === "node" || platform === "neutral" ? "node" : undefined,
    isEsm,
    entryPoints,
    starts: [directory, ...entryPoints.map((path) => dirname(path))],
    isWrittenByCaller: options.write === false,
    followsPatterns: true,
    // Many builds define `require` themselves, in a banner.
    lacksRequire: !!bundle && isEsm && platform === "node" && !banner?.js?.includes("require"),
    isEntryPoint: entryPointTest(directory, names),
    isExternal: externalTest(options),
    isOutput: outputTest(directory, outdir, outfile),
  };
}

function loadedModuleOf(replacement: ModuleReplacement): LoadedModule | undefined {
  const { contents, loader, error, watched = [], missing = [] } = replacement;
  if (contents === undefined && !error) return undefined;
  // A missing asset may be made as either a file or a directory.
  const [watchFiles, watchDirs] = [[...missing], [...missing]];
  for (const { kind, real, size } of watched.flat()) {
    if (kind === "directory") watchDirs.push(real);
    else if (size <= LARGEST_WATCHED_FILE) watchFiles.push(real);
  }
  const errors = error ? [{ text: error.message }] : [];
  return { contents, loader, errors, watchFiles, watchDirs };
}

function stdinOf({ stdin }: EsbuildOptions, directory: string): BuildInput[] {
  if (!stdin) return [];
  const { contents, resolveDir = "", loader = "js" } = stdin;
  const source = typeof contents === "string" ? contents : new TextDecoder().decode(contents);
  return [{ path: resolve(directory, resolveDir, "<stdin>"), loader, source }];
}

function messageOf({ file, line, text }: Message, directory: string): object {
  return {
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
  };
}

export function esbuild(build: BuildApi, options: EsbuildOptions, plugin: BundlerPlugin): Bundler {
  options.metafile = true;
  const directory = resolve(options.absWorkingDir ?? "");
  const facts = factsOf(options, directory);

  function loaderOf(request: Pick<LoadRequest, "path" | "with">): string {
    return request.with?.type ?? loaderByName(request.path, options.loader);
  }

  /** Resolves as esbuild and the other plugins would. `pluginData` keeps this one's hooks out of it. */
  function ask({ path, importer, kind, resolveDir }: ImportRequest): Promise<ResolvedImport> {
    const from = { importer, resolveDir: resolveDir ?? dirname(importer) };
    return build.resolve(path, { ...from, kind, pluginData: plugin.name });
  }

  /** esbuild has printed its log by the time that a build ends, so these are printed here. */
  async function warn(warnings: Message[], result: BuildResult): Promise<void> {
    if (warnings.length === 0) return;
    const messages = warnings.map((warning) => messageOf(warning, directory));
    result.warnings?.push(...messages);
    if (options.logLevel === "error" || options.logLevel === "silent") return;
    for (const text of await build.esbuild.formatMessages(messages, { kind: "warning" })) {
      console.warn(text.trimEnd());
    }
  }

  return {
    facts,
    openOutput(hasPackages, shipped) {
      // Unless it is given conditions, esbuild adds "module", which picks files meant for bundlers.
      if (hasPackages) options.conditions ??= [];
      if (facts.lacksRequire) provideRequire(build, options.external ?? []);
      return besideBundle(build, !facts.isWrittenByCaller, shipped);
    },

    onModule(anyName, load) {
      /** The missing assets of each module that was left as it is. */
      const missingIn = new Map<string, string[]>();
      const filter = anyName ? /./ : scriptsWith(options.loader);
      build.onLoad({ filter, namespace: "file" }, (request) => {
        const [path, loader] = [request.path, loaderOf(request)];
        missingIn.delete(path);
        return load({ path, loader, read: () => readSource(path) })?.then((replacement) => {
          if (replacement?.missing?.length) missingIn.set(path, replacement.missing);
          return replacement && loadedModuleOf(replacement);
        });
      });
      // Any answer to `onLoad` would take the module from later plugins, even one that only asks to
      // watch. So its missing assets are watched through its import of the library.
      build.onResolve({ filter: /^@whence\/fs/ }, async (request) => {
        const missing = missingIn.get(request.importer);
        if (!missing || request.pluginData) return undefined;
        return { ...await ask(request), watchFiles: missing, watchDirs: missing };
      });
    },

    onEnd(finish) {
      build.onEnd((result) => {
        const { inputs = {}, outputs = {} } = result.metafile ?? {};
        const onDisk = Object.keys(inputs)
          .map((path) => ({ path: resolve(directory, path), loader: loaderOf({ path }) }));
        return finish({
          hasFailed: !!result.errors?.length,
          files: Object.keys(outputs).map((path) => resolve(directory, path)),
          outputFiles: result.outputFiles,
          inputs: [...onDisk, ...stdinOf(options, directory)],
          // In CommonJS, esbuild puts an empty object in its place, and has a warning of its own.
          hasStrayImportMeta: () => false,
          warn: (warnings) => warn(warnings, result),
        });
      });
    },

    async resolve(request) {
      const { path, namespace, external } = await ask(request);
      return path && namespace === "file" && !external ? path : undefined;
    },

    async firstPass(external, watched) {
      const scripts = scriptsWith(options.loader);
      const setting = { own: plugin, plugins: options.plugins, scripts, loaderOf };
      const { plugins, seen } = watchFirstPass(setting, watched);
      const { errors = [] }: BuildResult = await build.esbuild.build({
        ...options,
        external: [...options.external ?? [], ...external],
        plugins,
        metafile: false,
        minify: false,
        sourcemap: false,
        write: false,
        logLevel: "silent",
      }).catch((failure) => failure);
      return {
        ...seen,
        errors: errors.map(({ text, location }) => {
          return { file: resolve(directory, location?.file ?? ""), text };
        }),
      };
    },

    stripTypes: async (source) => (await build.esbuild.transform(source, { loader: "ts" })).code,
  };
}

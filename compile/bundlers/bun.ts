/** The `Bundler` for `Bun.build`. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { Script } from "node:vm";
import type { BuildFacts } from "../plan/facts.ts";
import { bunApi } from "../project/bun.ts";
import {
  commonDirectoryOf,
  installedPackageOf,
  isWithin,
  loaderByName,
  readSource,
  realOrSame,
} from "../project/paths.ts";
import { type System, systemOfExecutable, systemOfTarget } from "../project/system.ts";
import type {
  BuildApi,
  BuildResult,
  BunConfig,
  BundlerPlugin,
  ImportRequest,
  LoadRequest,
} from "./api.ts";
import { besideBundle } from "./beside_bundle.ts";
import { type Bundler, type FinishedBuild, formatMessage } from "./bundler.ts";
import { compileOptionsOf, embedded, START_MODULE } from "./embedded.ts";
import { watchFirstPass, withoutEnd } from "./first_pass.ts";
import { entryPointTest, externalTest, limitOfBundle, outputTest, scriptsWith } from "./options.ts";

/** `Bun.build`. It resolves also if the build fails. */
export function buildWithBun(options: object): Promise<BuildResult> {
  return bunApi().build({ ...options, throw: false }) as Promise<BuildResult>;
}

export function checkVersion({ compile }: BunConfig): void {
  const { version } = bunApi();
  const needed = compile ? "1.4.0" : "1.2.23";
  if (version.localeCompare(needed, "en", { numeric: true }) >= 0) return;
  throw new Error(`Cannot ship assets with Bun ${version}: this build needs ${needed} or later`);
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

export function systemOfProgram(config: BunConfig): System {
  const { target = config.target, executablePath } = compileOptionsOf(config);
  if (target?.startsWith("bun-")) return systemOfTarget(target, systemOfExecutable());
  return systemOfExecutable(executablePath);
}

const formatOf = ({ format, bytecode }: BunConfig): string => format ?? (bytecode ? "cjs" : "esm");

/** The directory whose layout the entry points keep in the output. */
function rootOf({ root, entrypoints = [] }: BunConfig): string {
  if (root) return realOrSame(resolve(root));
  return commonDirectoryOf(entrypoints.map((path) => dirname(realOrSame(resolve(path)))));
}

/** The builds that were made again for their Workers, by the list of their entry points. */
const withWorkers = new WeakMap<string[], { hasFixedRoot: boolean }>();

function hasFixedRoot({ root, entrypoints = [] }: BunConfig): boolean {
  return withWorkers.get(entrypoints)?.hasFixedRoot ?? (!!root || entrypoints.length > 1);
}

async function buildWithWorkers(
  config: BunConfig,
  own: BundlerPlugin,
  workers: string[],
): Promise<void> {
  const entrypoints = [...config.entrypoints!.map((path) => realOrSame(resolve(path))), ...workers];
  withWorkers.set(entrypoints, { hasFixedRoot: hasFixedRoot(config) });
  const plugins = config.plugins!.map((plugin) =>
    plugin.name === own.name ? plugin : withoutEnd(plugin)
  );
  const { success, logs = [] } = await buildWithBun({ ...config, entrypoints, plugins });
  if (success) return;
  const errors = logs.filter(({ level }) => level === "error").map(({ message: text, position }) =>
    position ? formatMessage({ ...position, text }) : text
  );
  throw new Error(errors.join("\n"));
}

/** A bundler renames one of two classes of one name, and code may go by that name. */
function keepingNames(minify: BunConfig["minify"]): BunConfig["minify"] {
  if (minify === true || minify && minify.identifiers) return minify;
  return { ...minify || {}, keepNames: true };
}

function factsOf(config: BunConfig): BuildFacts {
  const { compile, target, outdir, publicPath, entrypoints = [] } = config;
  const isEsm = formatOf(config) === "esm";
  // For a browser, `compile` makes one HTML file.
  const isPage = !!compile && target === "browser";
  const isProgram = !!compile && !isPage;

  let limit = compile ? undefined : limitOfBundle(isEsm, !!outdir, publicPath);
  if (isPage) limit = "page";
  let runtime: BuildFacts["runtime"];
  if (target === "node") runtime = "node";
  if (target === "bun" || isProgram) runtime = "bun";

  const entryPoints = entrypoints.map((path) => resolve(path));
  return {
    limit,
    runtime,
    isEsm,
    entryPoints,
    starts: [resolve(), ...entryPoints.map((path) => dirname(path))],
    system: isProgram ? systemOfProgram(config) : undefined,
    fixesNodeEnv: config.define?.["process.env.NODE_ENV"] === undefined,
    isEntryPoint: entryPointTest(".", entrypoints),
    isExternal: externalTest(config),
    isOutput: outputTest(".", outdir, compileOptionsOf(config).outfile),
    // To take in a Worker outside it, the root would have to move. That would rename each entry
    // point that is listed by hand, and that the code may start by its name.
    canBeWorker: (real) => isProgram && (!hasFixedRoot(config) || isWithin(rootOf(config), real)),
  };
}

function finishedBuildOf(result: BuildResult, config: BunConfig): FinishedBuild {
  const { outputs = [], metafile, success } = result;
  const files = config.outdir || config.compile ? outputs.map(({ path }) => path) : [];
  return {
    hasFailed: success === false,
    files,
    inputs: Object.keys(metafile?.inputs ?? {})
      .map((path) => ({ path: resolve(path), loader: loaderByName(path, config.loader) })),
    hasStrayImportMeta: () => formatOf(config) === "cjs" && files.some(holdsImportMeta),
    // Bun gives a plugin no way to add to a build's own warnings.
    warn(warnings) {
      for (const warning of warnings) console.warn(`warning: ${formatMessage(warning)}`);
    },
  };
}

/** A plugin cannot ask Bun's bundler where an import leads, so this asks Bun's runtime. */
function resolveAsRuntime(request: ImportRequest, facts: BuildFacts): string | undefined {
  const { path: specifier, importer, kind } = request;
  let path: string;
  try {
    path = kind === "require-call"
      ? createRequire(importer).resolve(specifier)
      : bunApi().resolveSync(specifier, dirname(importer));
  } catch {
    // The bundler has a better message.
    return undefined;
  }
  if (!isAbsolute(path)) return undefined;
  if (facts.runtime === "bun") return path;
  // Node would not pick a file that a package keeps for Bun.
  const manifest = readSource(join(installedPackageOf(path) ?? "", "package.json"));
  return manifest.includes('"bun":') ? undefined : path;
}

function restore(config: BunConfig, given: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) Reflect.deleteProperty(config, name);
    else Reflect.set(config, name, value);
  }
}

export function bun(build: BuildApi, config: BunConfig, plugin: BundlerPlugin): Bundler {
  checkVersion(config);
  const facts = factsOf(config);
  const inMemory = new Map(
    Object.entries(config.files ?? {}).map(([path, content]) => [resolve(path), content]),
  );

  function sourceOf(path: string): string | Promise<string> {
    const content = inMemory.get(path);
    return content === undefined ? readSource(path) : new Response(content).text();
  }

  /** The scripts of a page that a server imports run in a browser, which has no files. So they count as part of it. */
  function loaderOf({ loader = "", side }: LoadRequest): string {
    return facts.runtime === "bun" && side === "client" ? "html" : loader;
  }

  return {
    facts,
    // Only one plugin can change a module, so the entry point is left to any that comes later.
    startModule: facts.system && config.plugins?.at(-1) === plugin ? START_MODULE : undefined,

    openOutput(hasPackages, shipped) {
      if (!facts.system) return besideBundle(build, true, shipped);
      return embedded(build, config, { hasPackages, shipped, root: rootOf(config) });
    },

    buildAgainWith: (workers) => buildWithWorkers(config, plugin, workers),

    onModule(anyName, load) {
      const filter = anyName ? /./ : scriptsWith(config.loader);
      build.onLoad({ filter, namespace: "file" }, (request) => {
        const { path } = request;
        const module = { path, loader: loaderOf(request), read: () => sourceOf(path) };
        return load(module)?.then((replacement) => {
          if (replacement?.error) throw replacement.error;
          if (replacement?.contents === undefined) return undefined;
          return { contents: replacement.contents, loader: replacement.loader };
        });
      });
    },

    onEnd(finish) {
      // The list of modules takes time to make, and only an earlier plugin can hide one.
      const { metafile, minify, root } = config;
      config.minify = keepingNames(minify);
      // Bun's own choice differs if some of the entry points are relative, and some absolute.
      if (facts.system && facts.entryPoints.length > 1) config.root = rootOf(config);
      if (config.plugins?.[0] !== plugin) config.metafile ||= true;
      build.onEnd((result) => {
        // The options are the caller's, who may build with them again.
        restore(config, { metafile, minify, root });
        return finish(finishedBuildOf(result, config));
      });
    },

    resolve: (request) => Promise.resolve(resolveAsRuntime(request, facts)),

    async firstPass(external, watched) {
      const scripts = scriptsWith(config.loader);
      const setting = { own: plugin, plugins: config.plugins, scripts, loaderOf };
      const { plugins, seen } = watchFirstPass(setting, watched);
      const { compile: _compile, outdir: _outdir, bytecode: _bytecode, ...options } = config;
      const { logs = [] } = await buildWithBun({
        ...options,
        target: facts.runtime,
        format: "esm",
        external: [...config.external ?? [], ...external],
        plugins,
        minify: false,
        sourcemap: "none",
        metafile: false,
      });
      const errors = logs.filter(({ level }) => level === "error")
        .map(({ message, position }) => ({ file: position?.file ?? "", text: message }));
      return { ...seen, errors };
    },

    stripTypes: (source) => new (bunApi().Transpiler)({ loader: "ts" }).transform(source),
  };
}

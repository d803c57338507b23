/** The `Bundler` for `Bun.build`. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { Script } from "node:vm";
import { besideBundle } from "../output/beside_bundle.ts";
import { compileOptionsOf, embedded } from "../output/embedded.ts";
import { type System, systemOfExecutable, systemOfTarget } from "../packages/system.ts";
import { packageOf, readSource } from "../paths.ts";
import { formatWarning } from "../report.ts";
import type {
  BuildApi,
  BuildResult,
  BunConfig,
  BundlerPlugin,
  ImportRequest,
  LoadRequest,
} from "./api.ts";
import { type BuildPlan, type Bundler, type FinishedBuild, loaderByName } from "./bundler.ts";
import {
  entryPointTest,
  externalTest,
  obstacleOfBundle,
  outputTest,
  scriptsWith,
} from "./options.ts";
import { watchTrial } from "./trial.ts";

interface BunGlobal {
  readonly version: string;
  build(options: object): Promise<BuildResult>;
  resolveSync(specifier: string, from: string): string;
  readonly Transpiler: new (options: object) => { transform(code: string): Promise<string> };
}

const bunApi = (): BunGlobal => (globalThis as unknown as { Bun: BunGlobal }).Bun;

function checkVersion({ compile }: BunConfig): void {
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

function systemOfProgram(config: BunConfig): System {
  const { target = config.target, executablePath } = compileOptionsOf(config);
  if (target?.startsWith("bun-")) return systemOfTarget(target, systemOfExecutable());
  return systemOfExecutable(executablePath);
}

const formatOf = ({ format, bytecode }: BunConfig): string => format ?? (bytecode ? "cjs" : "esm");

function planOf(config: BunConfig): BuildPlan {
  const { compile, target, outdir, publicPath, entrypoints = [] } = config;
  const isEsm = formatOf(config) === "esm";
  // For a browser, `compile` makes one HTML file.
  const isPage = !!compile && target === "browser";
  const isProgram = !!compile && !isPage;

  let obstacle = compile ? undefined : obstacleOfBundle(isEsm, !!outdir, publicPath);
  if (isPage) obstacle = 'a page has no files; build with target: "bun"';
  let runtime: BuildPlan["runtime"];
  if (target === "node") runtime = "node";
  if (target === "bun" || isProgram) runtime = "bun";

  const entryPoints = entrypoints.map((path) => resolve(path));
  return {
    obstacle,
    runtime,
    isEsm,
    entryPoints,
    starts: [resolve(), ...entryPoints.map((path) => dirname(path))],
    system: isProgram ? systemOfProgram(config) : undefined,
    followsPatterns: false,
    lacksRequire: false,
    isEntryPoint: entryPointTest(".", entrypoints),
    isExternal: externalTest(config),
    isOutput: outputTest(".", outdir, compileOptionsOf(config).outfile),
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
      for (const warning of warnings) console.warn(`warning: ${formatWarning(warning)}`);
    },
  };
}

/** A plugin cannot ask Bun's bundler where an import leads, so this asks Bun's runtime. */
function resolveAsRuntime(request: ImportRequest, plan: BuildPlan): string | undefined {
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
  if (plan.runtime === "bun") return path;
  // Node would not pick a file that a package keeps for Bun.
  const manifest = readSource(join(packageOf(path) ?? "", "package.json"));
  return manifest.includes('"bun":') ? undefined : path;
}

export function bun(build: BuildApi, config: BunConfig, plugin: BundlerPlugin): Bundler {
  checkVersion(config);
  const plan = planOf(config);
  const inMemory = new Map(
    Object.entries(config.files ?? {}).map(([path, content]) => [resolve(path), content]),
  );

  function sourceOf(path: string): string | Promise<string> {
    const content = inMemory.get(path);
    return content === undefined ? readSource(path) : new Response(content).text();
  }

  /** The scripts of a page that a server imports run in a browser, which has no files. So they count as part of it. */
  function loaderOf({ loader = "", side }: LoadRequest): string {
    return plan.runtime === "bun" && side === "client" ? "html" : loader;
  }

  return {
    plan,
    openOutput: (hasPackages) =>
      plan.system ? embedded(config, hasPackages) : besideBundle(build, true),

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
      const { metafile } = config;
      if (config.plugins?.[0] !== plugin) config.metafile ||= true;
      build.onEnd((result) => {
        // The options are the caller's, who may build with them again.
        if (config.metafile !== metafile) config.metafile = metafile;
        return finish(finishedBuildOf(result, config));
      });
    },

    resolve: (request) => Promise.resolve(resolveAsRuntime(request, plan)),

    async trace(external, watched) {
      const scripts = scriptsWith(config.loader);
      const setting = { own: plugin, plugins: config.plugins, scripts, loaderOf };
      const { plugins, seen } = watchTrial(setting, watched);
      const { compile: _compile, outdir: _outdir, bytecode: _bytecode, ...options } = config;
      const { logs = [] } = await bunApi().build({
        ...options,
        target: plan.runtime,
        format: "esm",
        external: [...config.external ?? [], ...external],
        plugins,
        minify: false,
        sourcemap: "none",
        metafile: false,
        throw: false,
      });
      const errors = logs.filter(({ level }) => level === "error")
        .map(({ message, position }) => ({ file: position?.file ?? "", text: message }));
      return { ...seen, errors };
    },

    stripTypes: (source) => new (bunApi().Transpiler)({ loader: "ts" }).transform(source),
  };
}

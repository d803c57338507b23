/**
 * Makes the shipped packages the fallback for a name that the runtime would not find.
 *
 * Node 20 loads this file alone, on the thread of its module hooks, so it imports nothing.
 */

/** The shipped packages, as a program knows them. */
export interface Fallback {
  /** The packages that may be loaded by name. */
  readonly names: string[];
  /** The hash in the path of each of their files. */
  readonly key: string;
  /** Their `node_modules`. A compiled program unpacks it on the first call. */
  directory(): string;
  /** Whether a file is the program's own. It was built against the shipped packages, so it gets no others. */
  isProgram(file: string): boolean;
}

const path = process.getBuiltinModule("node:path");

function isPackageNamed(name: string, directory: string): boolean {
  const fs = process.getBuiltinModule("node:fs");
  const manifest = path.join(directory, "package.json");
  try {
    const { name: own, exports } = JSON.parse(fs.readFileSync(manifest, "utf8"));
    return own === name && exports !== undefined;
  } catch {
    return false;
  }
}

/**
 * Whether a module in `start` has a package of this name by the usual rules. The runtime is not
 * asked, as Bun would install a missing package from the network.
 */
function isInstalled(name: string, start: string): boolean {
  const { existsSync } = process.getBuiltinModule("node:fs");
  for (let directory = path.resolve(start);; directory = path.dirname(directory)) {
    if (existsSync(path.join(directory, "node_modules", name))) return true;
    // A package can import itself by its own name.
    if (isPackageNamed(name, directory)) return true;
    if (directory === path.dirname(directory)) break;
  }
  const searched = process.env.NODE_PATH?.split(path.delimiter) ?? [];
  return searched.some((directory) => directory && existsSync(path.join(directory, name)));
}

/**
 * A path from which to resolve a specifier, if it is a shipped package that should answer.
 *
 * @param starts The `paths` option of `require.resolve`, which replaces the importer's directory.
 */
function shippedStartFor(
  fallback: Fallback,
  specifier: string,
  importer: string,
  starts?: string[],
): string | undefined {
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  if (!fallback.names.includes(name)) return undefined;
  // The shipped packages find each other by the usual rules.
  if (!starts && importer.includes(fallback.key)) return undefined;
  if (process.getBuiltinModule("node:module").isBuiltin(specifier)) return undefined;
  const directories = starts ?? (fallback.isProgram(importer) ? [] : [path.dirname(importer)]);
  if (directories.some((directory) => isInstalled(name, directory))) return undefined;
  return path.join(fallback.directory(), "index.js");
}

/** Undocumented: https://github.com/nodejs/node/blob/v26.10.0/lib/internal/modules/cjs/loader.js */
interface CommonJsResolver {
  _resolveFilename(
    request: string,
    parent?: { filename?: string },
    isMain?: boolean,
    options?: { paths?: string[] },
  ): string;
}

/** The documented hooks will not do: Node 20 has none for `require`, and Bun's is not told of `paths`. */
export function fallBackForRequire(fallback: Fallback): void {
  const Module = process.getBuiltinModule("node:module");
  const resolver = Module as unknown as CommonJsResolver;
  const original = resolver._resolveFilename;
  resolver._resolveFilename = function (...args) {
    const [request, parent, , options] = args;
    const importer = parent?.filename ?? path.resolve("index.js");
    const start = shippedStartFor(fallback, request, importer, options?.paths);
    return start ? Module.createRequire(start).resolve(request) : original.apply(this, args);
  };
}

interface BunRequest {
  readonly path: string;
  readonly importer: string;
  readonly kind?: string;
}

export interface BunResolver {
  resolveSync(specifier: string, directory: string): string;
  plugin(plugin: {
    name: string;
    setup(build: {
      onResolve(filter: { filter: RegExp }, resolve: (request: BunRequest) => unknown): void;
    }): void;
  }): void;
}

export function fallBackForImportOnBun(fallback: Fallback, bun: BunResolver): void {
  function resolve({ path: specifier, importer, kind }: BunRequest): object | undefined {
    if (kind?.startsWith("require")) return undefined;
    const start = shippedStartFor(fallback, specifier, importer);
    return start ? { path: bun.resolveSync(specifier, path.dirname(start)) } : undefined;
  }
  bun.plugin({
    name: "whole-packages",
    setup: (build) => build.onResolve({ filter: /^[@\w]/ }, resolve),
  });
}

interface NodeContext {
  readonly parentURL?: string;
  readonly conditions: Iterable<string>;
}

/** What Node's hooks need. It is plain data, as it may be sent to another thread. */
export interface BundleLocation {
  readonly names: string[];
  readonly key: string;
  readonly directory: string;
  /** The bundle's own file. */
  readonly program: string;
}

export function fallbackOfBundle({ names, key, directory, program }: BundleLocation): Fallback {
  return { names, key, directory: () => directory, isProgram: (file) => file === program };
}

let fallbackOfHooks: Fallback;

/** Node's `initialize` hook. */
export function initialize(location: BundleLocation): void {
  fallbackOfHooks = fallbackOfBundle(location);
}

/** Node's `resolve` hook. */
export function resolve<T>(
  specifier: string,
  context: NodeContext,
  next: (specifier: string, context: NodeContext) => T,
): T {
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule("node:url");
  const { parentURL, conditions } = context;
  if (!parentURL?.startsWith("file:") || [...conditions].includes("require")) {
    return next(specifier, context);
  }
  const start = shippedStartFor(fallbackOfHooks, specifier, fileURLToPath(parentURL));
  return next(specifier, start ? { ...context, parentURL: pathToFileURL(start).href } : context);
}

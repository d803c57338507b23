/** Has the runtime load a module of a whole package, for the stub that stands for it in the bundle. */

import { NAMESPACE_ENDING } from "./settings.ts";

type Exports = Record<string, unknown>;

/**
 * A module's exports, in a form that a bundler can pass on from CommonJS. Each is read when it is
 * used, so it stays live. A bundler has rules of its own for the name `default`, so that one is apart.
 */
export interface LiveExports {
  readonly named: object;
  readonly default: { readonly value: unknown };
}

/** Each `file` is a path below the shipped `node_modules`, such as `/sharp/lib/index.js`. */
export interface PackageImporter {
  require(file: string): unknown;
  /** Loads an ES module that has a top-level `await`, or imports one that has. */
  preload(file: string): Promise<void>;
  /** The exports of an ES module. It must have been preloaded if it needs to be. */
  importEsModule(file: string, hidesNamespace: boolean): LiveExports;
  /** The exports of a CommonJS module, as Bun's runtime gives them to an `import`. */
  importCommonJs(file: string): LiveExports;
  runAsMain(file: string): void;
}

function liveExports(source: Exports, names: string[], readDefault: () => unknown): LiveExports {
  const named = {};
  for (const name of names) {
    if (name === "__esModule" || name === "default") continue;
    Object.defineProperty(named, name, { enumerable: true, get: () => source[name] });
  }
  const live = Object.defineProperty({}, "value", { enumerable: true, get: readDefault });
  return { named, default: live as LiveExports["default"] };
}

/** @param directory Gives the shipped `node_modules`. */
export function packageImporter(directory: () => string): PackageImporter {
  const Module = process.getBuiltinModule("node:module");
  const { join } = process.getBuiltinModule("node:path");
  const pathOf = (file: string): string => join(directory(), file);
  const urlOf = (file: string): string =>
    process.getBuiltinModule("node:url").pathToFileURL(pathOf(file)).href;
  const load = (file: string): Exports => Module.createRequire(pathOf("index.js"))(pathOf(file));
  const preloaded = new Map<string, Exports>();

  function namespaceOf(file: string, hidesNamespace: boolean): Exports {
    // `require` of an ES module gives its namespace, unless it exports the name "module.exports".
    return hidesNamespace ? load(file + NAMESPACE_ENDING).namespace as Exports : load(file);
  }

  return {
    require: load,
    async preload(file) {
      preloaded.set(file, await import(urlOf(file)));
    },
    importEsModule(file, hidesNamespace) {
      const namespace = preloaded.get(file) ?? namespaceOf(file, hidesNamespace);
      return liveExports(namespace, Object.keys(namespace), () => namespace.default);
    },
    importCommonJs(file) {
      const exports = load(file);
      const object: Exports = Object(exports);
      const hasOwnDefault = object.__esModule && "default" in object;
      const names = Object.getOwnPropertyNames(object);
      return liveExports(object, names, () => hasOwnDefault ? object.default : exports);
    },
    runAsMain(file) {
      const path = pathOf(file);
      process.argv.splice(0, 2, process.execPath, path);
      const bun = (globalThis as { Bun?: { main: string } }).Bun;
      if (!bun) return Module.runMain(path);
      bun.main = path;
      // A rejection ends the process, as an error in a main module does.
      import(urlOf(file));
    },
  };
}

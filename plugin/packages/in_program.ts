/**
 * The code that loads whole packages in the user's program. The plugin puts these functions there
 * by their text, with those of the cache. So they may use only each other and `CACHE_CODE`.
 */

import { entryOf } from "../../unpack/cache.ts";
import { nodeFs } from "../../unpack/cache_place.ts";

/** An entry of the archive: a file has a size and a mode, and a link has a target. */
export interface Packed {
  readonly below: string;
  readonly size?: number;
  readonly mode?: number;
  readonly target?: string;
}

/** Windows lets any user make a junction, to a directory's final path, but no other link. */
export function unpackLink(target: string, path: string, finalPath: string): void {
  const fs = nodeFs();
  if (process.platform !== "win32") return fs.symlinkSync(target, path);
  const { join } = process.getBuiltinModule("node:path");
  const source = join(path, "..", target);
  if (fs.statSync(source, { throwIfNoEntry: false })?.isFile()) fs.copyFileSync(source, path);
  else fs.symlinkSync(join(finalPath, "..", target), path, "junction");
}

/** Returns the `node_modules` that an archive holds, which is unpacked unless the cache has it. */
export function unpackedPackages(key: string, archive: URL): string {
  const entry = entryOf(key, undefined, (draft, entry) => {
    const fs = nodeFs();
    const bytes = process.getBuiltinModule("node:zlib").zstdDecompressSync(
      fs.readFileSync(archive),
    );
    let offset = bytes.indexOf(0) + 1;
    const list: Packed[] = JSON.parse(bytes.toString("utf8", 0, offset - 1));
    for (const { below, size, mode, target } of list) {
      const path = `${draft}/node_modules${below}`;
      if (size !== undefined) {
        fs.writeFileSync(path, bytes.subarray(offset, offset + size), { mode });
      } else if (target === undefined) fs.mkdirSync(path);
      offset += size ?? 0;
    }
    for (const { below, target } of list) {
      const path = `/node_modules${below}`;
      if (target !== undefined) unpackLink(target, draft + path, entry + path);
    }
  });
  return `${entry}/node_modules`;
}

/** Undocumented: https://github.com/nodejs/node/blob/v26.10.0/lib/internal/modules/cjs/loader.js */
interface Resolver {
  _resolveFilename(request: string, parent?: { filename?: string }, ...rest: unknown[]): string;
}

/**
 * Returns a function that loads a module by its path below `directory`.
 *
 * A package may be given another's name in a string, and resolve it from the caller's file, as
 * pino does for a transport. That file is the bundle, so such a name is led to `directory`.
 */
export function packageLoader(directory: string, names: string[]): (below: string) => unknown {
  const Module = process.getBuiltinModule("node:module");
  const { join } = process.getBuiltinModule("node:path");
  const shipped = Module.createRequire(join(directory, "index.js"));

  const resolver = Module as unknown as Resolver;
  const original = resolver._resolveFilename;
  resolver._resolveFilename = function (request, parent, ...rest) {
    const isNamed = names.some((name) => request === name || request.startsWith(`${name}/`));
    const isFromPackage = parent?.filename?.includes("node_modules");
    if (isNamed && !isFromPackage) return shipped.resolve(request);
    return original.call(this, request, parent, ...rest);
  };
  return (below) => shipped(join(directory, below));
}

/**
 * The exports of an ES module, in a form that a bundler can re-export from CommonJS. Each is read
 * when it is used, so it stays live. A bundler has rules of its own for `default`, so that export
 * travels under another name.
 */
export function liveExports(namespace: Record<string, unknown>): object {
  const live = {};
  for (const name of Object.keys(namespace)) {
    if (name === "__esModule") continue;
    const isDefault = name === "default";
    Object.defineProperty(live, isDefault ? "__whence_default" : name, {
      enumerable: !isDefault,
      get: () => namespace[name],
    });
  }
  return live;
}

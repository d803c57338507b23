/**
 * What the first passes of Bun and esbuild have in common. A plugin watches the build, as Bun's
 * metafile leaves out each module that only passes another's exports on.
 */

import { specifierPatternOf } from "../project/patterns.ts";
import type { BuildApi, BundlerPlugin, LoadRequest } from "./api.ts";
import type { FirstPass } from "../plan/auto.ts";

export interface PassWatcher {
  /** The plugins to build with. */
  readonly plugins: BundlerPlugin[];
  /** These fill as the build runs. */
  readonly seen: Omit<FirstPass, "errors">;
}

export interface PassSetting {
  readonly own: BundlerPlugin;
  readonly plugins: BundlerPlugin[] | undefined;
  /** Matches the path of each module that may be a script. */
  readonly scripts: RegExp;
  loaderOf(request: LoadRequest): string;
}

/** The same plugin, for a build whose end it must not see, as the user did not ask for that build. */
export function withoutEnd(plugin: BundlerPlugin): BundlerPlugin {
  return {
    name: plugin.name,
    setup: (build) => plugin.setup({ ...build, onEnd() {}, onDispose() {} }),
  };
}

/** @param names The packages whose importers are to be recorded. */
export function watchFirstPass(setting: PassSetting, names: string[]): PassWatcher {
  const seen: PassWatcher["seen"] = { modules: [], imports: [] };

  function watch(build: BuildApi): void {
    build.onLoad({ filter: setting.scripts, namespace: "file" }, (request) => {
      seen.modules.push({ path: request.path, loader: setting.loaderOf(request) });
      return undefined;
    });
    if (names.length === 0) return;
    const filter = specifierPatternOf(names);
    build.onResolve({ filter }, ({ path, importer }) => {
      seen.imports.push({ specifier: path, importer });
      return undefined;
    });
  }

  // The other plugins may be needed to resolve and load modules.
  const others = (setting.plugins ?? []).filter(({ name }) => name !== setting.own.name).map(
    withoutEnd,
  );
  const watcher = { name: "first-pass", setup: (build: object) => watch(build as BuildApi) };
  return { plugins: [watcher, ...others], seen };
}

/**
 * What the trial builds of Bun and esbuild have in common. A plugin watches the build, as Bun's
 * metafile leaves out each module that only passes another's exports on.
 */

import { escapeRegExp } from "../patterns.ts";
import type { BuildApi, BundlerPlugin, LoadRequest } from "./api.ts";
import type { Trace } from "./bundler.ts";

export interface TrialWatcher {
  /** The plugins to build with. */
  readonly plugins: BundlerPlugin[];
  /** These fill as the build runs. */
  readonly seen: Omit<Trace, "errors">;
}

export interface TrialSetting {
  readonly own: BundlerPlugin;
  readonly plugins: BundlerPlugin[] | undefined;
  /** Matches the path of each module that may be a script. */
  readonly scripts: RegExp;
  loaderOf(request: LoadRequest): string;
}

/** @param names The packages whose importers are to be recorded. */
export function watchTrial(setting: TrialSetting, names: string[]): TrialWatcher {
  const seen: TrialWatcher["seen"] = { modules: [], imports: [] };

  function watch(build: BuildApi): void {
    build.onLoad({ filter: setting.scripts, namespace: "file" }, (request) => {
      seen.modules.push({ path: request.path, loader: setting.loaderOf(request) });
      return undefined;
    });
    if (names.length === 0) return;
    const filter = new RegExp(`^(${names.map(escapeRegExp).join("|")})(/|$)`);
    build.onResolve({ filter }, ({ path, importer }) => {
      seen.imports.push({ specifier: path, importer });
      return undefined;
    });
  }

  // The other plugins may be needed to resolve and load modules, but must not see a build end.
  const others = (setting.plugins ?? []).filter(({ name }) => name !== setting.own.name)
    .map((plugin): BundlerPlugin => ({
      name: plugin.name,
      setup: (build) => plugin.setup({ ...build, onEnd() {}, onDispose() {} }),
    }));
  const watcher = { name: "trial", setup: (build: object) => watch(build as BuildApi) };
  return { plugins: [watcher, ...others], seen };
}

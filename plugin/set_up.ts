/** Connects the plugin to one build. */

import type { Build, Plugin } from "./build.ts";
import { bun } from "./bun.ts";
import type { Bundler } from "./bundler.ts";
import { esbuild } from "./esbuild.ts";
import { type Closure, closureOf, installedAs } from "./packages/closure.ts";
import { manifestOf, projectDirectoriesOf } from "./packages/installed.ts";
import { NAMESPACE } from "./packages/stubs.ts";
import { type Settings, Shipment } from "./shipment.ts";

function bundlerOf(build: Build, plugin: Plugin, hasPackages: boolean): Bundler {
  if (build.config) return bun(build, build.config, plugin, hasPackages);
  if (build.initialOptions) return esbuild(build, build.initialOptions, plugin);
  throw new TypeError("bundleAssets is a plugin for Bun.build and esbuild only");
}

/** It must be known before the first module loads, or a shared package might be bundled too. */
function closureFor(names: string[], project: string[], bundler: Bundler): Closure {
  const why = bundler.isForServer
    ? bundler.obstacle
    : "the output is for a browser; build with Bun's target or esbuild's platform set to \"node\"";
  if (why) throw new Error(`Cannot ship the package ${names[0]}: ${why}`);
  return closureOf(names, project, bundler.system);
}

export function setUp(build: Build, plugin: Plugin, settings: Settings): void {
  const choices = [...settings.packages];
  const whole = choices.filter(([, isWhole]) => isWhole).map(([name]) => name);
  const bundler = bundlerOf(build, plugin, whole.length > 0);

  // Most builds never ask.
  let directories: string[] | undefined;
  const project = (): string[] => directories ??= projectDirectoriesOf(bundler.starts);

  let closure: Closure | undefined;
  try {
    for (const [name] of choices) installedAs(name, project());
    if (whole.length > 0) closure = closureFor(whole, project(), bundler);
  } catch (error) {
    bundler.output.finish([], {});
    throw error;
  }

  const newShipment = (): Shipment => new Shipment(bundler, settings, project, closure);
  let shipment = newShipment();
  build.onLoad({ filter: bundler.scripts, namespace: "file" }, (module) => shipment.load(module));
  build.onEnd((result) => {
    const ended = shipment;
    // A watch builds again with no new set-up.
    shipment = newShipment();
    return ended.finish(result);
  });
  if (!closure) return;

  // A `module` field or condition names files that a bundler picks, and a runtime does not.
  const names = [...closure.all.values()]
    .filter(({ directory }) => JSON.stringify(manifestOf(directory)).includes('"module":'))
    .map(({ name }) => name);
  if (names.length > 0) {
    bundler.resolveAsRuntime(names, (path) => !!shipment.packages!.holderOf(path));
  }
  build.onResolve(
    { filter: new RegExp(`^${NAMESPACE}:`) },
    ({ path }) => ({ path: path.slice(NAMESPACE.length + 1), namespace: NAMESPACE }),
  );
  build.onLoad(
    { filter: /./, namespace: NAMESPACE },
    ({ path }) => shipment.packages!.madeUp(path),
  );
}

/** Connects the plugin to one build. */

import type { BuildApi, BundlerPlugin } from "./bundlers/api.ts";
import { bun } from "./bundlers/bun.ts";
import type { Bundler } from "./bundlers/bundler.ts";
import { esbuild } from "./bundlers/esbuild.ts";
import type { BuildContext, Settings } from "./context.ts";
import { ModuleReader } from "./module_reader.ts";
import { chooseAutomatically } from "./packages/auto.ts";
import { type Choices, wholeNamesOf } from "./packages/choices.ts";
import { type Closure, closureOf, installedAs } from "./packages/closure.ts";
import { interceptImports } from "./packages/imports.ts";
import { projectDirectoriesOf, usesPlugAndPlay } from "./packages/installed.ts";
import { Shipment } from "./shipment.ts";

function bundlerOf(build: BuildApi, plugin: BundlerPlugin): Bundler {
  if (build.config) return bun(build, build.config, plugin);
  if (build.initialOptions) return esbuild(build, build.initialOptions, plugin);
  throw new TypeError("bundleAssets is a plugin for Bun.build and esbuild only");
}

/** Why a build can ship no package whole, if it cannot. */
function obstacleToPackages({ plan }: Bundler): string | undefined {
  if (plan.runtime) return plan.obstacle;
  return "the output is for a browser; build with Bun's target or esbuild's platform set to \"node\"";
}

function closureFor(choices: Choices, project: string[], bundler: Bundler): Closure | undefined {
  for (const name of usesPlugAndPlay(project) ? [] : choices.keys()) installedAs(name, project);
  const names = wholeNamesOf(choices);
  if (names.length === 0) return undefined;
  const obstacle = obstacleToPackages(bundler);
  if (obstacle) throw new Error(`Cannot ship the package ${names[0]}: ${obstacle}`);
  return closureOf(names, project, bundler.plan.system);
}

function connect(build: BuildApi, known: Omit<BuildContext, "closure" | "output">): void {
  const { bundler, choices, project } = known;
  const closure = choices.size > 0 ? closureFor(choices, project(), bundler) : undefined;
  const context = { ...known, closure, output: bundler.openOutput(closure !== undefined) };

  let shipment: Shipment | undefined;
  const current = (): Shipment => shipment ??= new Shipment(context);
  if (closure) interceptImports(build, bundler, closure, () => current().packages!);
  bundler.onModule(closure !== undefined, (module) => current().load(module));
  bundler.onEnd((finished) => {
    const ended = current();
    // A watch builds again with no new set-up.
    shipment = undefined;
    return ended.finish(finished);
  });
}

export function setUp(
  build: BuildApi,
  plugin: BundlerPlugin,
  settings: Settings,
): void | Promise<void> {
  const bundler = bundlerOf(build, plugin);
  const reader = new ModuleReader({ ...bundler.plan, filter: settings.filter });
  let directories: string[] | undefined;
  const project = (): string[] => directories ??= projectDirectoriesOf(bundler.plan.starts);

  const connectWith = (choices: Choices): void =>
    connect(build, { settings, bundler, reader, project, choices });
  // Nothing can be shipped whole to a browser, so there the signs stay warnings.
  if (!settings.autoPackages || !bundler.plan.runtime) return connectWith(settings.packages);
  return chooseAutomatically(settings.packages, bundler, reader, project()).then(connectWith);
}

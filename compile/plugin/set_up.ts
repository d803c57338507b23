/** Connects the plugin to one build. */

import type { BuildApi, BundlerPlugin } from "../bundlers/api.ts";
import { bun } from "../bundlers/bun.ts";
import type { Bundler } from "../bundlers/bundler.ts";
import { esbuild } from "../bundlers/esbuild.ts";
import { interceptImports } from "../bundlers/imports.ts";
import { failAtRunTime } from "../bundlers/missing_peers.ts";
import { chooseAutomatically } from "../plan/auto.ts";
import { type Choices, closureOfChoices, givenChoices, wholeChoicesOf } from "../plan/choices.ts";
import type { Settings } from "../plan/facts.ts";
import { ModuleReader } from "../plan/module_reader.ts";
import { type Closure, installedAs } from "../project/closure.ts";
import { projectDirectoriesOf, usesPlugAndPlay } from "../project/installed.ts";
import { worded } from "./report.ts";
import { type FrontEnd, Run, type RunContext } from "./run.ts";
import { describe } from "./wording.ts";

type KnownContext = Omit<RunContext, "closure" | "output">;

function bundlerOf(build: BuildApi, plugin: BundlerPlugin): Bundler {
  if (build.config) return bun(build, build.config, plugin);
  if (build.initialOptions) return esbuild(build, build.initialOptions, plugin);
  throw new TypeError("bundleAssets is a plugin for Bun.build and esbuild only");
}

function closureFor(
  { choices, facts, settings, project, frontEnd }: KnownContext,
): Closure | undefined {
  if (choices.size === 0) return undefined;
  if (!usesPlugAndPlay(project())) {
    for (const name of Object.keys(settings.packages)) installedAs(name, project());
  }
  const [first] = wholeChoicesOf(choices);
  if (!first) return undefined;
  const limit = facts.runtime ? facts.limit : "browser";
  if (!limit) return closureOfChoices(choices, project(), facts.system);
  throw new Error(
    describe({ kind: "output-limit", what: `the package ${first.name}`, limit }, frontEnd.terms),
  );
}

function connect(build: BuildApi, known: KnownContext): void {
  const { bundler, frontEnd } = known;
  const closure = closureFor(known);
  const output = bundler.openOutput(!!closure, () => current().planner.shipped());

  let run: Run | undefined;
  const current = (): Run => run ??= new Run({ ...known, closure, output });
  if (closure) {
    const inWords = (error: unknown): Error => worded(error, frontEnd.terms);
    interceptImports(build, bundler, closure, () => current().packageModules!, inWords);
  }
  bundler.onModule(!!closure, (module) => current().load(module));
  // A watch builds again with no new set-up.
  bundler.onEnd((finished) => current().finish(finished).finally(() => run = undefined));
}

export function createPlugin(settings: Settings, frontEnd: FrontEnd): BundlerPlugin {
  function setUp(build: BuildApi): void | Promise<void> {
    const bundler = bundlerOf(build, plugin);
    const { facts, firstPass } = bundler;
    const reader = new ModuleReader({ ...facts, filter: settings.filter });
    let directories: string[] | undefined;
    const project = (): string[] => directories ??= projectDirectoriesOf(facts.starts);

    const connectWith = (choices: Choices): void =>
      connect(build, { settings, facts, bundler, reader, project, choices, frontEnd });
    // Nothing can be shipped whole to a browser, so there the evidence gives warnings.
    if (!settings.autoPackages || !facts.runtime) {
      return connectWith(givenChoices(settings.packages));
    }
    const deciding = chooseAutomatically({
      settings,
      facts,
      reader,
      project: project(),
      firstPass,
    });
    return deciding.then(({ choices, missingPeers }) => {
      if (missingPeers.size > 0) failAtRunTime(build, [...missingPeers]);
      connectWith(choices);
    });
  }

  const plugin = { name: "bundle-assets", setup: (build: object) => setUp(build as BuildApi) };
  return plugin;
}

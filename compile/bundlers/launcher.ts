/** Compiles a whole project: the launcher is all that is bundled, and the project is its archive. */

import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import type { ProjectSettings } from "../bootstrap/settings.ts";
import type { BootstrapFiles } from "../emit/bootstrap_files.ts";
import type { ProjectPlan } from "../plan/project_plan.ts";
import type { BuildResult } from "./api.ts";
import { buildWithBun } from "./bun.ts";
import { makeTemporary, stage } from "./embedded.ts";

/** @param executable The part of Bun's `compile` option that says which executable is made. */
export async function compileLauncher(
  plan: ProjectPlan,
  settings: ProjectSettings,
  { directory, extension }: BootstrapFiles,
  executable: object,
): Promise<BuildResult> {
  const staging = makeTemporary(`${ASSETS_FOLDER}-`);
  try {
    stage(plan, staging);
    const quoted = JSON.stringify;
    const entry = join(staging, "launch.mjs");
    const launcher = join(directory, `launcher${extension}`);
    const call = `launch(${quoted(plan.archived.destination)}, ${quoted(settings)});`;
    writeFileSync(entry, `import { launch } from ${quoted(launcher)}; ${call}`);
    // The Bun that the launcher starts is told which files to read.
    const autoload = { autoloadDotenv: false, autoloadBunfig: false };
    return await buildWithBun({
      entrypoints: [entry],
      compile: { ...executable, ...autoload, assets: [join(staging, ASSETS_FOLDER)] },
      bytecode: true,
      format: "esm",
      // It drops the comments that have this machine's paths.
      minify: true,
    });
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** The build of `--whole-project`. */

import { basename, dirname, relative } from "node:path";
import { plainName } from "../../unpack/files.ts";
import {
  CONFIG_FILE,
  OWN_FOLDER,
  type ProjectSettings,
  SETTINGS_FILE,
} from "../bootstrap/settings.ts";
import { checkVersion, systemOfProgram } from "../bundlers/bun.ts";
import { formatMessage } from "../bundlers/bundler.ts";
import { compileLauncher } from "../bundlers/launcher.ts";
import { filesToRun, findBootstrapFiles } from "../emit/bootstrap_files.ts";
import type { ProjectRequest } from "../plan/project_contents.ts";
import { type PathInArchive, planProject, type ProjectPlan } from "../plan/project_plan.ts";
import { checkNoWarnings, describeSize, listingOf, messagesOf } from "../plugin/report.ts";
import { bunfigIn, bunfigWithout } from "../project/bunfig.ts";
import { resolveFrom } from "../project/imports.ts";
import { manifestDirectoryOf, manifestOf } from "../project/installed.ts";
import { exactPathOf, type Exclusions, includedBy } from "./globs.ts";
import { overwriting } from "./outfile.ts";
import { type BuildRequest, execArgvOf, executableOptionsOf, printLogs } from "./request.ts";
import { FLAG_TERMS } from "./terms.ts";
import { UsageError } from "./usage_error.ts";

function projectRequestOf(request: BuildRequest, exclusions: Exclusions): ProjectRequest {
  const { entryPoints, flags: { include = [], whole = [] }, staged } = request;
  return {
    directory: manifestDirectoryOf(dirname(entryPoints[0]!))!,
    entryPoints,
    included: include.flatMap(includedBy),
    named: include.flatMap((pattern) => exactPathOf(pattern) ?? []),
    whole,
    system: systemOfProgram({ compile: executableOptionsOf(request) }),
    isExcluded: exclusions.test,
    isOutput: (path) => path === dirname(staged),
  };
}

function fileNamedByBunfig(directory: string, specifier: string): string {
  const path = resolveFrom(directory, specifier);
  if (!path) throw new Error(`bunfig.toml names ${specifier}, which cannot be found`);
  return path;
}

/** The text of the bunfig.toml that Bun is started with. It is kept beside the project's folder. */
function configOf(directory: string, pathInArchive: PathInArchive): string {
  const bunfig = bunfigIn(directory);
  const pages = bunfig.serve?.static;
  // Bun looks for a plugin from the folder of this file.
  if (pages?.plugins) {
    pages.plugins = [pages.plugins].flat()
      .map((specifier) => `..${pathInArchive(fileNamedByBunfig(directory, specifier))}`);
  }
  // The project's preloads are given as flags, so that they run after ours.
  return bunfigWithout(bunfig, "install", "preload");
}

function settingsOf(
  { entryPoints, flags, outfile }: BuildRequest,
  directory: string,
  ownPreload: string,
  pathInArchive: PathInArchive,
): ProjectSettings {
  const preloads = [bunfigIn(directory).preload ?? []].flat()
    .map((specifier) => pathInArchive(fileNamedByBunfig(directory, specifier)));
  return {
    // The output's name may change with each version, and the package's does not.
    name: plainName(manifestOf(directory).name ?? basename(outfile, ".exe")),
    directory: pathInArchive(directory),
    entry: pathInArchive(entryPoints[0]!),
    preloads: [`${OWN_FOLDER}/${ownPreload}`, ...preloads],
    readsDotenv: !flags["no-compile-autoload-dotenv"],
    execArgv: execArgvOf(flags) ?? [],
  };
}

function checkOutfile({ outfile }: BuildRequest, { archived }: ProjectPlan): void {
  // An earlier executable is never among the project's files.
  if (archived.entries.some(({ real }) => real === outfile)) {
    throw overwriting(outfile, "an input of the build");
  }
  if (/^bun(\.exe)?$/i.test(basename(outfile))) {
    throw new UsageError(
      "under the name bun, a whole project acts as Bun; choose another --outfile",
    );
  }
}

/** Returns the command's own notes, or `undefined` if Bun has printed why the build failed. */
export async function buildProject(
  request: BuildRequest,
  exclusions: Exclusions,
): Promise<string[] | undefined> {
  const { flags } = request;
  checkVersion({ compile: true });
  const project = projectRequestOf(request, exclusions);
  const { directory } = project;
  const bootstrap = await findBootstrapFiles([directory]);
  const settingsFor = (pathInArchive: PathInArchive): ProjectSettings =>
    settingsOf(request, directory, `in_project${bootstrap.extension}`, pathInArchive);

  const plan = await planProject(project, (pathInArchive, mayStartThreads) => {
    const { directory: top, entry } = settingsFor(pathInArchive);
    return [
      ...filesToRun("in_project", bootstrap),
      [SETTINGS_FILE, JSON.stringify({ directory: top, entry, mayStartThreads })],
      [CONFIG_FILE, configOf(directory, pathInArchive)],
    ];
  });
  checkOutfile(request, plan);
  if (!flags["no-strict"]) checkNoWarnings(plan, FLAG_TERMS);
  for (const message of messagesOf(plan.warnings, FLAG_TERMS)) {
    console.warn(`warning: ${formatMessage(message)}`);
  }

  const settings = settingsFor(plan.pathInArchive);
  if (!printLogs(await compileLauncher(plan, settings, bootstrap, executableOptionsOf(request)))) {
    return undefined;
  }
  const own = plan.contents.map(({ path, size }) =>
    `project ${relative("", path)}, ${describeSize(size)}`
  );
  for (const line of flags.quiet ? [] : [...own, ...listingOf(plan, FLAG_TERMS)]) console.log(line);
  return [];
}

/**
 * All that is compiled for a whole project. It unpacks the project, and then starts the executable
 * again with `BUN_BE_BUN=1`, which makes it plain Bun, to run the entry from source.
 */

import { bunRootOn } from "../../backends/bun/embedded_root.ts";
import { WINDOWS } from "../../internal/core/platform.ts";
import { nodeFs } from "../../unpack/cache_place.ts";
import { become } from "./become.ts";
import { tellOfEarlierVersion } from "./earlier_version.ts";
import { pointLink, programPath, runtimeLinkIn, wasStartedAsRuntime } from "./runtime_link.ts";
import {
  CONFIG_FILE,
  LISTING_FILE,
  OWN_FOLDER,
  type ProjectSettings,
  START_VARIABLE,
} from "./settings.ts";
import { unpacked } from "./unpack_archive.ts";

/** Bun would look for these where it starts. They are in its order: https://bun.com/docs/runtime/environment-variables */
function dotenvFlags(cwd: string, entry: string): string[] {
  // In any other spelling, the bundler would put a value in the place of NODE_ENV.
  const { BUN_ENV, NODE_ENV } = Reflect.get(process, "env");
  const mode = ["production", "test"].find((name) => name === (BUN_ENV ?? NODE_ENV)) ??
    "development";
  const names = [
    ".env",
    `.env.${mode}`,
    ...mode === "test" ? [] : [".env.local"],
    `.env.${mode}.local`,
  ]
    .filter((name) => nodeFs().existsSync(name));
  let directory = cwd;
  if (names.length > 0 && cwd.includes(",")) {
    // The flag takes a comma for the end of a path.
    directory = `${entry}/directory-${nodeFs().statSync(".").ino}`;
    pointLink(directory, cwd);
  }
  return names.map((name) => `--env-file=${directory}/${name}`);
}

/** The name that the program was started by, if that is a path, so that `selfExeLaunchPath` still gives it. */
function launchPath(): string {
  const { argv0, execPath } = process;
  if (WINDOWS || argv0 === execPath || !argv0.includes("/")) return execPath;
  const fs = nodeFs();
  if (!fs.existsSync(argv0) || fs.realpathSync.native(argv0) !== execPath) return execPath;
  return argv0.startsWith("/") ? argv0 : `${process.cwd()}/${argv0.replace(/^\.\//, "")}`;
}

/** @param destination The archive's path in the program. */
export function launch(destination: string, settings: ProjectSettings): void {
  const archive = `${bunRootOn(WINDOWS)}/${destination}`;
  const keepListing = (draft: string): void =>
    nodeFs().writeFileSync(
      `${draft}/${LISTING_FILE}`,
      nodeFs().readFileSync(`${archive}/${LISTING_FILE}`),
    );
  const tree = unpacked(archive, settings.name, keepListing);
  const entry = tree.replace(/[\\/][^\\/]*$/, "");
  const runtime = runtimeLinkIn(entry, process.execPath);
  const preloads = settings.preloads.map((path) => `--preload=${tree}${path}`);
  const args = process.argv.slice(2);

  if (wasStartedAsRuntime()) {
    const argv = [runtime, "--no-install", preloads[0]!, ...args];
    return become({ path: programPath(), argv, env: { BUN_BE_BUN: "1" } });
  }

  tellOfEarlierVersion(tree);
  // Bun reads tsconfig.json in the directory that it starts in. in_project.ts changes back.
  const cwd = process.cwd();
  const dotenv = settings.readsDotenv ? dotenvFlags(cwd, entry) : [];
  const flags = [
    "--no-install",
    `--config=${tree}${OWN_FOLDER}/${CONFIG_FILE}`,
    ...dotenv.length > 0 ? dotenv : ["--no-env-file"],
    ...preloads,
    ...settings.execArgv,
  ];
  become({
    path: launchPath(),
    // Bun drops the first `--`, so one of the user's stays.
    argv: [runtime, ...flags, tree + settings.entry, "--", ...args],
    env: { BUN_BE_BUN: "1", [START_VARIABLE]: cwd },
    cwd: tree + settings.directory,
  });
}

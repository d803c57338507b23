/** What a build tells the bootstrap: the code that it puts into a program, to reach what was shipped whole. */

export interface BootstrapSettings {
  /** The packages that may be loaded by name. */
  readonly names: string[];
  /** Whether the program is one of the packages' commands, with no application of its own. */
  readonly isCommand: boolean;
  /** Matches the path of an embedded file. The files that run from the cache can import nothing from elsewhere. */
  readonly embeddedPattern: string;
}

/** For a whole project. Each path is below the top of its archive, such as `/project/src/app.ts`. */
export interface ProjectSettings {
  /** What a person knows the program's entries in the cache by. */
  readonly name: string;
  readonly directory: string;
  readonly entry: string;
  /** in_project.ts, and then those of the project's bunfig.toml. */
  readonly preloads: string[];
  readonly readsDotenv: boolean;
  readonly execArgv: string[];
}

/** The two folders at the top of a whole project's archive: the user's files, and ours. */
export const PROJECT_FOLDER = "/project";
export const OWN_FOLDER = "/whence";
export const CONFIG_FILE = "bunfig.toml";

/** Tells in_project.ts where the program was started. It removes the variable. */
export const START_VARIABLE = "WHENCE_START_DIRECTORY";

/** Where the bootstrap's own files are among the shipped packages. */
export const BOOTSTRAP_FOLDER = "@whence/bootstrap";
export const SETTINGS_FILE = "settings.json";
export const HOOKS_FILE = "hooks.mjs";

/** The files of an archive that are not its blocks. See unpack_archive.ts. */
export const INDEX_FILE = "index";
export const LISTING_FILE = "listing";

/** An ES module that exports "module.exports" gets a neighbour with this ending. See load.ts. */
export const NAMESPACE_ENDING = ".namespace.mjs";

/** The name of the directory above a shipped tree. It has the tree's hash. */
export function entryNameOf(directory: string): string {
  return directory.split(/[\\/]/).at(-2)!;
}

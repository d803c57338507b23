/** What the plugin tells the loader about a build. */

export interface LoaderSettings {
  /** The packages that may be loaded by name. */
  readonly names: string[];
  /** Whether the program is one of the packages' commands, with no application of its own. */
  readonly isCommand: boolean;
}

/** Where the loader's own files are among the shipped packages. */
export const LOADER_FOLDER = "@whence/loader";
export const SETTINGS_FILE = "settings.json";
export const HOOKS_FILE = "hooks.mjs";

/** The files that a compiled program has in place of a `node_modules`. See packages/archive.ts. */
export const ARCHIVE_FILE = "archive.zst";
export const LISTING_FILE = "listing.json";

/** An ES module that exports "module.exports" gets a neighbour with this ending. See load.ts. */
export const NAMESPACE_ENDING = ".namespace.mjs";

/** The hash in the path of a shipped `node_modules`, which is the name of the directory above it. */
export function keyOf(directory: string): string {
  return directory.split(/[\\/]/).at(-2)!;
}

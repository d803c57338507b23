/** What a cache entry should hold, so that a loss can be noticed before the entry is used. */

import { nodeFs } from "./cache_place.ts";

/** The names in each directory. A key is the directory's path in the entry: `""`, or `/a/b`. */
export type Listing = Record<string, string[]>;

/** @param paths The path in the entry of each file and directory, such as `/a/b`. */
export function listingOf(paths: Iterable<string>): Listing {
  const listing: Listing = {};
  for (const path of paths) {
    const slash = path.lastIndexOf("/");
    const names = listing[path.slice(0, slash)] ??= [];
    names.push(path.slice(slash + 1));
  }
  return listing;
}

/** Unlike `existsSync`, it is true of a link whose target is missing. */
export function isPresent(path: string): boolean {
  return nodeFs().lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/**
 * Whether an entry still has everything in its listing. It may have more, which a program wrote.
 *
 * This reads each directory. Their modification times would be quicker to check, but
 * systemd-tmpfiles puts those back after it has removed a file.
 */
export function isComplete(entry: string, listing: Listing): boolean {
  for (const [below, names] of Object.entries(listing)) {
    const directory = entry + below;
    let found: Set<string>;
    try {
      found = new Set(nodeFs().readdirSync(directory));
    } catch (error) {
      if ((error as { code?: string }).code === "ENOENT") return false;
      throw error;
    }
    // Some file systems list a name in another case or Unicode form than it was written in.
    if (names.some((name) => !found.has(name) && !isPresent(`${directory}/${name}`))) return false;
  }
  return true;
}

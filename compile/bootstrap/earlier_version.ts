/** Tells a user what the version before this one wrote beside its source, as this one will not find that. */

import { nodeFs } from "../../unpack/cache_place.ts";
import type { Listing } from "../../unpack/listing.ts";
import { LISTING_FILE, PROJECT_FOLDER } from "./settings.ts";

/** Its presence in an entry says that the user has been told. */
const TOLD_FILE = "told";
const MOST_NAMES = 20;

/** When an entry was unpacked. Its listing is written after all of its files. */
function timeOf(entry: string): number {
  return nodeFs().statSync(`${entry}/${LISTING_FILE}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** The entry of this program that was unpacked last before `entry`. */
function entryBefore(entry: string): string | undefined {
  const { basename, dirname, join } = process.getBuiltinModule("node:path");
  const programOf = (name: string): string => name.replace(/-[\da-f]{16}$/, "");
  return nodeFs().readdirSync(dirname(entry))
    .filter((name) => programOf(name) === programOf(basename(entry)))
    .map((name) => join(dirname(entry), name))
    .filter((other) => other !== entry && timeOf(other) > 0 && timeOf(other) <= timeOf(entry))
    .sort((a, b) => timeOf(b) - timeOf(a))[0];
}

/** The files below a tree's `PROJECT_FOLDER` that its listing lacks, or that were changed since. */
function writtenIn(entry: string, tree: string): string[] {
  const fs = nodeFs();
  const listing: Listing = JSON.parse(fs.readFileSync(`${entry}/${LISTING_FILE}`, "utf8"));
  const unpackedAt = timeOf(entry);

  function writtenBelow(below: string): string[] {
    const shipped = new Set(listing[below]);
    return fs.readdirSync(tree + below).sort().flatMap((name) => {
      if (name === "node_modules") return [];
      const path = `${below}/${name}`;
      const stats = fs.lstatSync(tree + path);
      if (stats.isDirectory()) return writtenBelow(path);
      return shipped.has(name) && stats.mtimeMs <= unpackedAt
        ? []
        : path.slice(PROJECT_FOLDER.length + 1);
    });
  }
  return writtenBelow(PROJECT_FOLDER);
}

function noticeFor(tree: string): string | undefined {
  const { basename, dirname, join } = process.getBuiltinModule("node:path");
  const earlier = entryBefore(dirname(tree));
  if (!earlier) return undefined;
  const earlierTree = join(earlier, basename(tree));
  const names = nodeFs().existsSync(earlierTree + PROJECT_FOLDER)
    ? writtenIn(earlier, earlierTree)
    : [];
  if (names.length === 0) return undefined;
  const more = names.length > MOST_NAMES ? `, and ${names.length - MOST_NAMES} more` : "";
  return "note: the version before this one wrote files that this one does not use. They are still " +
    `in ${join(earlierTree, PROJECT_FOLDER)}: ${names.slice(0, MOST_NAMES).join(", ")}${more}`;
}

/** Prints the notice once for an entry, however many processes start at the same time. */
export function tellOfEarlierVersion(tree: string): void {
  const fs = nodeFs();
  const told = `${tree}/../${TOLD_FILE}`;
  if (fs.existsSync(told)) return;
  try {
    const notice = noticeFor(tree);
    fs.writeFileSync(told, "", { flag: "wx" });
    if (notice) fs.writeSync(2, `${notice}\n`);
  } catch {
    // Another process was first, or the earlier entry cannot be read. The program must start all the same.
  }
}

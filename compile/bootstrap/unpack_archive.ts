/**
 * Unpacks a compiled program's archive into the cache.
 *
 * An archive is a directory. Its index lists the entries. The content of each file in turn is cut
 * into blocks, which are the Zstandard files 0, 1 and so on. Its listing is apart from the index, as
 * every start checks the cache against that. Only the program that holds them reads these files, so
 * they need no version.
 */

import { entryOf } from "../../unpack/cache.ts";
import { nodeFs } from "../../unpack/cache_place.ts";
import { isComplete, type Listing } from "../../unpack/listing.ts";
import { entryNameOf, INDEX_FILE, LISTING_FILE } from "./settings.ts";

/** A file has a size and a mode, a link has a target, and a directory has neither. */
export interface ArchiveEntry {
  readonly below: string;
  readonly size?: number;
  readonly mode?: number;
  readonly target?: string;
}

/** Windows lets any user make a junction, to a directory's final path, but no other link. */
function unpackLink(target: string, path: string, finalPath: string): void {
  const fs = nodeFs();
  if (process.platform !== "win32") return fs.symlinkSync(target, path);
  const { join } = process.getBuiltinModule("node:path");
  const source = join(path, "..", target);
  if (fs.statSync(source, { throwIfNoEntry: false })?.isFile()) fs.copyFileSync(source, path);
  else fs.symlinkSync(join(finalPath, "..", target), path, "junction");
}

/** Returns a function that gives the next bytes of an archive's content, and at most `most` of them. */
function contentOf(archive: string): (most: number) => Uint8Array {
  const { zstdDecompressSync } = process.getBuiltinModule("node:zlib");
  let rest: Uint8Array = new Uint8Array();
  let count = 0;
  return (most) => {
    if (rest.length === 0 && most > 0) {
      rest = zstdDecompressSync(nodeFs().readFileSync(`${archive}/${count++}`));
    }
    const part = rest.subarray(0, most);
    rest = rest.subarray(part.length);
    return part;
  };
}

const readJson = <T>(path: string): T => JSON.parse(nodeFs().readFileSync(path, "utf8"));

function unpack(archive: string, directory: string, finalDirectory: string): void {
  const fs = nodeFs();
  const entries = readJson<ArchiveEntry[]>(`${archive}/${INDEX_FILE}`);
  const next = contentOf(archive);
  for (const { below, size, mode, target } of entries) {
    if (size === undefined) {
      // Two names that differ in case are one on some disks.
      if (target === undefined) fs.mkdirSync(directory + below, { recursive: true });
      continue;
    }
    let part = next(size);
    fs.writeFileSync(directory + below, part, { mode });
    for (let left = size - part.length; left > 0; left -= part.length) {
      part = next(left);
      fs.appendFileSync(directory + below, part);
    }
  }
  for (const { below, target } of entries) {
    if (target !== undefined) unpackLink(target, directory + below, finalDirectory + below);
  }
}

/** If the program does not catch this error, it ends with one line, as its user can do nothing with a stack. */
function endingInOneLine(error: unknown): unknown {
  process.on("uncaughtExceptionMonitor", (uncaught) => {
    if (uncaught !== error || process.listenerCount("uncaughtException") > 0) return;
    console.error(`error: ${uncaught.message}`);
    process.exit(1);
  });
  return error;
}

/**
 * Returns the real path of an archive's tree, which is unpacked unless the cache has it whole.
 *
 * @param program The name by which a person will know the cache's entry.
 * @param onUnpacked Can add to a new entry, before any other process sees it.
 */
export function unpacked(
  archive: string,
  program: string,
  onUnpacked?: (draft: string) => void,
): string {
  const name = archive.split(/[\\/]/).at(-1);
  const listing = readJson<Listing>(`${archive}/${LISTING_FILE}`);
  const request = {
    key: `${program}-${entryNameOf(archive)}`,
    holdsPrograms: true,
    isComplete: (entry: string) => isComplete(`${entry}/${name}`, listing),
  };
  try {
    const entry = entryOf(request, (draft, entry) => {
      unpack(archive, `${draft}/${name}`, `${entry}/${name}`);
      onUnpacked?.(draft);
    });
    // A module's own path has its links resolved, and `Bun.main` must be equal to one.
    return nodeFs().realpathSync(`${entry}/${name}`);
  } catch (error) {
    throw endingInOneLine(error);
  }
}

/** Copies a file or directory of a JSR package into the cache. */

import { join, parentOf, SEPARATOR } from "../internal/path/mod.ts";
import { abandon, claim, publish } from "./cache.ts";
import { nodeFs } from "./cache_place.ts";
import { sha256, shortHashOf, writeNewFile } from "./files.ts";
import { download, filesAt, type PackagePath } from "./jsr.ts";
import { isComplete, listingOf } from "./listing.ts";

const DOWNLOADS_AT_ONCE = 6;

/** An entry has the copy in one directory, and beside it a listing, so that a check needs no network. */
const FILES = "files";
const LISTING = "listing.json";

/** The first failure stops the other downloads. None is still writing when this ends. */
async function downloadAll(source: PackagePath, to: string, signal?: AbortSignal): Promise<void> {
  const failure = new AbortController();
  const stop = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  const files = await filesAt(source, stop);

  async function work(): Promise<void> {
    for (let file = files.pop(); file; file = files.pop()) {
      const content = await download(file, stop);
      const path = file.below.reduce(join, to);
      nodeFs().mkdirSync(parentOf(path), { recursive: true });
      writeNewFile(path, content);
    }
  }

  const workers = Array.from({ length: DOWNLOADS_AT_ONCE }, work);
  await Promise.all(workers.map((worker) => worker.catch((error) => failure.abort(error))));
  stop.throwIfAborted();
}

function writeListing(draft: string): void {
  const fs = nodeFs();
  const paths = fs.readdirSync(join(draft, FILES), { recursive: true, encoding: "utf8" });
  const listing = listingOf(paths.map((path) => `/${path.replaceAll(SEPARATOR, "/")}`));
  fs.writeFileSync(join(draft, LISTING), JSON.stringify(listing));
}

function matchesListing(entry: string): boolean {
  const fs = nodeFs();
  const file = join(entry, LISTING);
  if (!fs.existsSync(file)) return false;
  return isComplete(join(entry, FILES), JSON.parse(fs.readFileSync(file, "utf8")));
}

/** Returns the path of the copy. A published version never changes, so its URL names the entry. */
export async function unpackPublished(
  source: PackagePath,
  cacheDir: string | undefined,
  signal: AbortSignal | undefined,
): Promise<string> {
  const key = shortHashOf(sha256().update(JSON.stringify([source.version, ...source.names])));
  const { entry, draft } = claim({ key: `jsr-${key}`, cacheDir, isComplete: matchesListing });
  const copyIn = (directory: string): string => join(join(directory, FILES), source.name);
  if (draft !== undefined) {
    try {
      await downloadAll(source, copyIn(draft), signal);
      writeListing(draft);
      publish(draft, entry);
    } catch (error) {
      throw abandon(draft, error);
    }
  }
  return copyIn(entry);
}

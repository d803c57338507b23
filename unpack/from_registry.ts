/** Copies a file or directory of a JSR package into the cache. */

import { join, parentOf } from "../path/mod.ts";
import { abandon, claim, publish } from "./cache.ts";
import { nodeFs } from "./cache_place.ts";
import { keyOf, sha256, writeNewFile } from "./files.ts";
import { download, filesAt, type PackagePath } from "./jsr.ts";

const DOWNLOADS_AT_ONCE = 6;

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

/** Returns the path of the copy. A published version never changes, so its URL names the entry. */
export async function unpackPublished(
  source: PackagePath,
  cacheDir: string | undefined,
  signal: AbortSignal | undefined,
): Promise<string> {
  const key = keyOf(sha256().update(JSON.stringify([source.version, ...source.names])));
  const { entry, draft } = claim(key, cacheDir);
  if (draft !== undefined) {
    try {
      await downloadAll(source, join(draft, source.name), signal);
      publish(draft, entry);
    } catch (error) {
      throw abandon(draft, error);
    }
  }
  return join(entry, source.name);
}

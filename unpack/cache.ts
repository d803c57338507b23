/**
 * The cache: a directory of entries, each of which appears whole and then never changes.
 *
 * The plugin puts the functions of this file and of cache_place.ts into a user's program, by their
 * text. So they may use only each other and what every runtime has, and are all in `CACHE_CODE`.
 */

import {
  cacheError,
  checkAbove,
  denoWithholds,
  isSandboxRefusal,
  nearestAbove,
  nodeFs,
  ownerOfNewFiles,
  prepareCache,
  temporaryCache,
  userCache,
  userId,
} from "./cache_place.ts";

/** Where an entry is. If it has yet to be made, `draft` is an empty directory to fill. */
export interface Slot {
  readonly entry: string;
  readonly draft?: string;
}

/** A killed process leaves its draft. No one is still filling a draft that is a day old. */
function removeOldDrafts(cache: string): void {
  const fs = nodeFs();
  for (const name of fs.readdirSync(cache)) {
    if (!name.startsWith(".whence-draft-")) continue;
    const stats = fs.statSync(`${cache}/${name}`, { throwIfNoEntry: false });
    if (stats && Date.now() - stats.mtimeMs > 86_400_000) discard(`${cache}/${name}`);
  }
}

function slotIn(directory: string, key: string, isChosen: boolean): Slot {
  const { join, resolve } = process.getBuiltinModule("node:path");
  const cache = resolve(directory);
  prepareCache(cache, isChosen);
  const entry = join(cache, key);
  if (nodeFs().existsSync(entry)) return { entry };
  removeOldDrafts(cache);
  return { entry, draft: nodeFs().mkdtempSync(join(cache, ".whence-draft-")) };
}

/** Finds the entry with this key, or starts it, in the first cache that will serve. */
export function claim(key: string, cacheDir?: string): Slot {
  const chosen = cacheDir ?? process.env.WHENCE_CACHE_DIR;
  const places = chosen ? [() => chosen] : [userCache, temporaryCache];
  const reasons: string[] = [];
  let code = "EACCES";
  for (const place of places) {
    try {
      const cache = place();
      if (cache) return slotIn(cache, key, !!chosen);
    } catch (error) {
      if (isSandboxRefusal(error)) throw error;
      reasons.push((error as Error).message);
      code = (error as { code?: string }).code ?? code;
    }
  }
  const setting = cacheDir ? "cacheDir" : "WHENCE_CACHE_DIR";
  const remedy = `set ${setting} to a directory that only this user can write`;
  throw cacheError(code, `no cache can be used: ${reasons.join("; ")}; ${remedy}`);
}

/** Makes a filled draft the entry, in one step. If another process was first, its entry stays. */
export function publish(draft: string, entry: string): void {
  const fs = nodeFs();
  for (let tries = 1;; tries++) {
    try {
      return fs.renameSync(draft, entry);
    } catch (error) {
      if (fs.existsSync(entry)) return discard(draft);
      // On Windows, a virus scanner that is reading a new file keeps its directory from moving.
      if (process.platform !== "win32" || tries === 50) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    }
  }
}

export function discard(draft: string): void {
  nodeFs().rmSync(draft, { recursive: true, force: true });
}

/** Removes a draft that could not be filled, and returns the error to throw. */
export function abandon(draft: string, error: unknown): unknown {
  discard(draft);
  const { code, message } = Object(error) as { code?: string; message: string };
  if (code !== "ENOSPC" && code !== "EDQUOT") return error;
  const remedy = "free some space, or set WHENCE_CACHE_DIR to a directory on another disk";
  return cacheError(code, `the cache's disk is full: ${message}; ${remedy}`);
}

/** The entry with this key. If there is none, `fill` is given a directory to become it. */
export function entryOf(
  key: string,
  cacheDir: string | undefined,
  fill: (draft: string, entry: string) => void,
): string {
  const { entry, draft } = claim(key, cacheDir);
  if (draft === undefined) return entry;
  try {
    fill(draft, entry);
    publish(draft, entry);
  } catch (error) {
    throw abandon(draft, error);
  }
  return entry;
}

/** Everything that {@linkcode entryOf} needs. */
export const CACHE_CODE: ((...args: never[]) => unknown)[] = [
  abandon,
  cacheError,
  checkAbove,
  claim,
  denoWithholds,
  discard,
  entryOf,
  isSandboxRefusal,
  nearestAbove,
  nodeFs,
  ownerOfNewFiles,
  prepareCache,
  publish,
  removeOldDrafts,
  slotIn,
  temporaryCache,
  userCache,
  userId,
];

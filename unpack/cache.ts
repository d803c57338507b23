/**
 * The cache: a directory of entries. Each appears whole, and no file in it is ever replaced.
 * An entry that has lost files, as to a cleaner of old ones, gets them back before it is used.
 *
 * The plugin's loader bundles this file into programs, so it imports nothing outside this folder.
 */

import {
  cacheError,
  isSandboxRefusal,
  nodeFs,
  prepareCache,
  temporaryCache,
  userCache,
} from "./cache_place.ts";
import { isPresent } from "./listing.ts";

/** Which entry is wanted. */
export interface EntryRequest {
  readonly key: string;
  /** The cache to use, in place of the default ones. */
  readonly cacheDir?: string;
  /** Whether the entry at this path has all of its files. */
  isComplete(entry: string): boolean;
}

/** Where an entry is. If it is missing or incomplete, `draft` is an empty directory to fill. */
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

function slotIn(directory: string, request: EntryRequest, isChosen: boolean): Slot {
  const { join, resolve } = process.getBuiltinModule("node:path");
  const cache = resolve(directory);
  prepareCache(cache, isChosen);
  const entry = join(cache, request.key);
  if (nodeFs().existsSync(entry) && request.isComplete(entry)) return { entry };
  removeOldDrafts(cache);
  return { entry, draft: nodeFs().mkdtempSync(join(cache, ".whence-draft-")) };
}

/** Finds the entry, or starts a draft of it, in the first cache that will serve. */
export function claim(request: EntryRequest): Slot {
  const { cacheDir } = request;
  const chosen = cacheDir ?? process.env.WHENCE_CACHE_DIR;
  const places = chosen ? [() => chosen] : [userCache, temporaryCache];
  const reasons: string[] = [];
  let code = "EACCES";
  for (const place of places) {
    try {
      const cache = place();
      if (cache) return slotIn(cache, request, !!chosen);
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

/** Renames, unless the new name is taken, as it is when another process was first. */
function moveIfAbsent(from: string, to: string): boolean {
  for (let tries = 1; !isPresent(to); tries++) {
    try {
      nodeFs().renameSync(from, to);
      return true;
    } catch (error) {
      if (isPresent(to)) break;
      // On Windows, a virus scanner that is reading a new file keeps its directory from moving.
      if (process.platform !== "win32" || tries === 50) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    }
  }
  return false;
}

/** Moves over what `to` lacks, each part in one step. The rest may be in use, so it is left alone. */
function moveMissing(from: string, to: string): void {
  const fs = nodeFs();
  if (moveIfAbsent(from, to) || !fs.lstatSync(from).isDirectory()) return;
  for (const name of fs.readdirSync(from)) moveMissing(`${from}/${name}`, `${to}/${name}`);
}

/** Makes a filled draft the entry. If the entry exists, it gets only the files that it has lost. */
export function publish(draft: string, entry: string): void {
  moveMissing(draft, entry);
  discard(draft);
}

function discard(draft: string): void {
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

/** The path of a complete entry. If there is none, `fill` is given an empty directory to become it. */
export function entryOf(
  request: EntryRequest,
  fill: (draft: string, entry: string) => void,
): string {
  const { entry, draft } = claim(request);
  if (draft === undefined) return entry;
  try {
    fill(draft, entry);
    publish(draft, entry);
  } catch (error) {
    throw abandon(draft, error);
  }
  return entry;
}

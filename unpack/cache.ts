/**
 * The cache: a directory of entries. Each appears whole, and no file in it is ever replaced.
 * An entry that has lost files, as to a cleaner of old ones, gets them back before it is used.
 *
 * The compiler's bootstrap takes this file into programs, so it imports nothing outside this folder.
 */

import { isSandboxRefusal } from "../backends/permissions.ts";
import { cacheError, nodeFs, prepareCache, temporaryCache, userCache } from "./cache_place.ts";
import { isPresent } from "./listing.ts";

/** Which entry is wanted. */
export interface EntryRequest {
  readonly key: string;
  /** The cache to use, in place of the default ones. */
  readonly cacheDir?: string;
  /** Whether it may hold addons or executables, which cannot run from every disk. */
  readonly holdsPrograms?: boolean;
  /** Whether the entry at this path has all of its files. */
  isComplete(entry: string): boolean;
}

/** Where an entry is. If it is missing or incomplete, `draft` is an empty directory to fill. */
export interface EntryPaths {
  readonly entry: string;
  readonly draft?: string;
}

/** A killed process leaves its draft. No one is still filling a draft that is a day old. */
function removeOldDrafts(cache: string): void {
  const fs = nodeFs();
  for (const name of fs.readdirSync(cache)) {
    if (!name.startsWith(".whence-draft-")) continue;
    try {
      if (Date.now() - fs.statSync(`${cache}/${name}`).mtimeMs > 86_400_000) {
        discard(`${cache}/${name}`);
      }
    } catch {
      // It only takes up room, and a later start may do better.
    }
  }
}

/** Whether files in an empty directory could be run. Linux refuses that on a `noexec` mount, even to the superuser. */
function allowsPrograms(directory: string): boolean {
  if (process.platform !== "linux") return true;
  const fs = nodeFs();
  const probe = `${directory}/probe`;
  fs.writeFileSync(probe, "", { mode: 0o700 });
  try {
    fs.accessSync(probe, fs.constants.X_OK);
    return true;
  } catch {
    return false;
  } finally {
    fs.rmSync(probe);
  }
}

/** An entry that cannot be mended. Another cache would not be the answer to it. */
class DamagedEntry extends Error {
  readonly code = "ENOTDIR";
  readonly reason: string = this.message;
}

function isUsable(entry: string, request: EntryRequest): boolean {
  try {
    return request.isComplete(entry);
  } catch (error) {
    const { code, path = entry } = error as { code?: string; path?: string };
    if (code !== "ENOTDIR") throw error;
    throw new DamagedEntry(
      `in the cache, ${path} is a file where a folder should be; delete ${entry}`,
    );
  }
}

function pathsIn(directory: string, request: EntryRequest, isChosen: boolean): EntryPaths {
  const { join, resolve } = process.getBuiltinModule("node:path");
  const cache = resolve(directory);
  prepareCache(cache, isChosen);
  const entry = join(cache, request.key);
  removeOldDrafts(cache);
  if (nodeFs().existsSync(entry) && isUsable(entry, request)) return { entry };
  const draft = nodeFs().mkdtempSync(join(cache, ".whence-draft-"));
  if (!request.holdsPrograms || allowsPrograms(draft)) return { entry, draft };
  discard(draft);
  throw cacheError("EACCES", `${cache} is on a file system that is mounted noexec`);
}

/** Finds the entry, or starts a draft of it, in the first cache that will serve. */
export function claim(request: EntryRequest): EntryPaths {
  const { cacheDir } = request;
  const chosen = cacheDir ?? process.env.WHENCE_CACHE_DIR;
  const places = chosen ? [() => chosen] : [userCache, temporaryCache];
  const reasons: string[] = [];
  let code = "EACCES";
  for (const place of places) {
    try {
      const cache = place();
      if (cache) return pathsIn(cache, request, !!chosen);
    } catch (error) {
      if (isSandboxRefusal(error) || error instanceof DamagedEntry) throw error;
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

/** Where the cache is, and whether it can be trusted: programs run what is in it. */

import { isWithheld } from "../backends/permissions.ts";
import type { NodeFs } from "../backends/runtime.ts";

export function nodeFs(): NodeFs {
  return process.getBuiltinModule("node:fs");
}

/** An error whose `reason` is fit to be the end of an `FsError`'s message. */
export function cacheError(code: string, reason: string): Error {
  return Object.assign(new Error(reason), { code, reason });
}

/** This user's id, which Deno gives only with `--allow-sys`. */
function userId(): number | undefined {
  return isWithheld({ name: "sys", kind: "uid" }) ? undefined : process.geteuid?.();
}

/** This user's id, as told by a file that is made for a moment. */
function ownerOfNewFiles(directory: string): number {
  const fs = nodeFs();
  const probe = fs.mkdtempSync(`${directory}/.whence-probe-`);
  const { uid } = fs.statSync(probe);
  fs.rmdirSync(probe);
  return uid;
}

/** `whence` in the folder that the OS gives each user for caches, if this user has one. */
export function userCache(): string | undefined {
  const { env, platform } = process;
  const under = (folder: string | undefined, rest: string): string | undefined =>
    folder && process.getBuiltinModule("node:path").isAbsolute(folder) ? folder + rest : undefined;
  if (platform === "win32") return under(env.LOCALAPPDATA, "\\whence");
  if (platform === "darwin") return under(env.HOME, "/Library/Caches/whence");
  return under(env.XDG_CACHE_HOME, "/whence") ?? under(env.HOME, "/.cache/whence");
}

export function temporaryCache(): string {
  const temporary = process.getBuiltinModule("node:os").tmpdir();
  // Windows gives each user a temporary directory of their own.
  if (process.platform === "win32") return `${temporary}\\whence`;
  return `${temporary}/whence-${userId() ?? ownerOfNewFiles(temporary)}`;
}

/** The nearest directory above a path that exists, unless the sandbox hides it. */
function nearestAbove(
  path: string,
): { path: string; uid: number; mode: number } | undefined {
  const parent = process.getBuiltinModule("node:path").dirname(path);
  if (isWithheld({ name: "read", path: parent })) return undefined;
  const stats = nodeFs().statSync(parent, { throwIfNoEntry: false });
  return stats ? { path: parent, uid: stats.uid, mode: stats.mode } : nearestAbove(parent);
}

/**
 * In a user namespace, the superuser has no id of its own, and shares 65534 with every other user
 * from outside. So that id counts only where there is more reason to trust the directory.
 */
function ownsTopOfDisk(uid: number): boolean {
  return !isWithheld({ name: "read", path: "/" }) && nodeFs().statSync("/").uid === uid;
}

/**
 * Throws if someone else could put a directory of their own in the cache's place.
 *
 * @param isChosen Whether the user named this cache. Then it may be in a volume that is open to
 * all, as a container's often are.
 */
function checkAbove(cache: string, user: number, isChosen: boolean): void {
  const above = nearestAbove(cache);
  if (!above) return;
  // In a sticky directory, such as /tmp, only an entry's owner can move it.
  const isSticky = (above.mode & 0o1000) !== 0;
  const isOfSystem = above.uid === 0 || (isSticky || isChosen) && ownsTopOfDisk(above.uid);
  if (above.uid !== user && !isOfSystem) {
    throw cacheError("EACCES", `${above.path} belongs to another user`);
  }
  const isOpenToAll = (above.mode & 0o1002) === 0o0002;
  if (isOpenToAll && !isChosen) throw cacheError("EACCES", `other users may write ${above.path}`);
}

/** Makes the cache if it is missing, and throws unless it is this user's alone. */
export function prepareCache(cache: string, isChosen: boolean): void {
  const fs = nodeFs();
  // Windows has no owners and modes to check. Its folders for each user are private by their ACLs.
  if (process.platform === "win32") return void fs.mkdirSync(cache, { recursive: true });

  let user = userId();
  let link = fs.lstatSync(cache, { throwIfNoEntry: false });
  if (!link) {
    // Under `sudo`, this keeps a directory of the superuser's out of another user's home.
    if (user !== undefined) checkAbove(cache, user, isChosen);
    fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
    link = fs.lstatSync(cache);
  }
  const stats = link.isSymbolicLink() ? fs.statSync(cache) : link;
  if (!stats.isDirectory()) throw cacheError("ENOTDIR", `${cache} is not a directory`);
  if (stats.mode & 0o022) throw cacheError("EACCES", `other users may write ${cache}`);
  user ??= ownerOfNewFiles(cache);
  const isOwnLink = link.uid === user || link.uid === 0;
  if (stats.uid !== user || !isOwnLink) {
    throw cacheError("EACCES", `${cache} belongs to another user`);
  }
  checkAbove(cache, user, isChosen);
}
